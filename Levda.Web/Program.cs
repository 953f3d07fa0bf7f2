using Levda.Engine.Runtime;
using Levda.Web.Commands;

NativeHeap.KeepFreedMemory();
Threads.TakeCharge();
StopFile.Watch();
using var profile = args is ["run", ..] ? StartupProfile.Start() : null;
return await CommandLine.RunAsync(args);
