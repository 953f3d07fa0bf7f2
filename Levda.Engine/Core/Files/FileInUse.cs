namespace Levda.Engine.Files;

/// <summary>Waits out a reader or a virus scanner. Windows will not replace a file that one has open.</summary>
internal static class FileInUse
{
    private const int SharingViolation = unchecked((int)0x80070020);
    private const int LockViolation = unchecked((int)0x80070021);

    // The pause doubles, so that the tries span 2.5 s.
    private const int MostTries = 9;
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(10);

    public static void Retry(Action request)
    {
        var pause = FirstPause;
        for (var tries = 1; ; tries++)
        {
            try
            {
                request();
                return;
            }
            catch (Exception error) when (tries < MostTries && MayBeInUse(error))
            {
                Thread.Sleep(pause);
                pause *= 2;
            }
        }
    }

    private static bool MayBeInUse(Exception error) =>
        error is UnauthorizedAccessException or IOException { HResult: SharingViolation or LockViolation };
}
