using Levda.Engine.Runtime;
using Levda.Web.Commands;

NativeHeap.KeepFreedMemory();
return await CommandLine.RunAsync(args);
