using System.Diagnostics;

namespace Levda.Tests.Support;

/// <summary>Runs xarray, pandas and NumPy as outside readers and writers of files.</summary>
internal static class Python
{
    private static readonly Lazy<string> Interpreter = new(() =>
        new[] { "python3", "/usr/bin/python3", "python" }.FirstOrDefault(name => Start(name, "import importlib.util as u; assert u.find_spec('xarray') and u.find_spec('netCDF4')", ".").Succeeded));

    /// <summary>Runs a script in a folder and returns what it printed.</summary>
    public static string Run(string folder, string script, params string[] alsoNeeded)
    {
        Prerequisites.Require(Interpreter.Value is not null, "Python with xarray and netCDF4 is not installed.");
        foreach (var module in alsoNeeded)
            Prerequisites.Require(Start(Interpreter.Value, $"import importlib.util as u; assert u.find_spec('{module}')", ".").Succeeded, $"Python's {module} is not installed.");
        var (succeeded, output) = Start(Interpreter.Value, "import numpy as np, pandas as pd, xarray as xr, netCDF4\n" + script, folder);
        Assert.True(succeeded, output);
        return output.Trim();
    }

    private static (bool Succeeded, string Output) Start(string interpreter, string script, string folder)
    {
        try
        {
            using var process = Process.Start(new ProcessStartInfo(interpreter, ["-c", script]) { WorkingDirectory = folder, RedirectStandardOutput = true, RedirectStandardError = true });
            var errors = process.StandardError.ReadToEndAsync();
            var output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? (true, output) : (false, errors.Result);
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return (false, "");
        }
    }
}
