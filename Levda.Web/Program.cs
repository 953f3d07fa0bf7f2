using Levda.Web.Commands;

return await CommandLine.RunAsync(args);
