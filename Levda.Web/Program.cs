using Levda.Engine.Runtime;
using Levda.Web.Commands;

NativeHeap.KeepFreedMemory();
StopFile.Watch();
return await CommandLine.RunAsync(args);
