namespace Levda.Engine.Methods.Gaussian;

/// <summary>Remembers the last <see cref="LocalErrors"/> and its kriging, since sensors mostly stay as they are.</summary>
internal sealed class ErrorsMemo(Device device) : IDisposable
{
    private LocalErrors? errors;
    private (Spot[] Places, Kriging Kriging)? last;

    /// <returns>It lasts until other values are asked for.</returns>
    public LocalErrors Of(Spot[] spots, LocalCovariance[] fields)
    {
        if (errors?.Serves(spots, fields) == true)
            return errors;
        Dispose();
        return errors = new LocalErrors(spots, fields, device);
    }

    /// <inheritdoc cref="Of"/>
    public Kriging At(Spot[] places, Spot[] spots, LocalCovariance[] fields)
    {
        var known = Of(spots, fields);
        if (last is var (lastPlaces, kriging) && (lastPlaces == places || lastPlaces.SequenceEqual(places)))
            return kriging;
        last?.Kriging.Dispose();
        last = (places, known.At(places));
        return last.Value.Kriging;
    }

    public void Dispose()
    {
        errors?.Dispose();
        last?.Kriging.Dispose();
        (errors, last) = (null, null);
    }
}
