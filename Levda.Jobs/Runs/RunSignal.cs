using System.Collections.Concurrent;
using System.Threading.Channels;

namespace Levda.Jobs.Runs;

/// <summary>Wakes those who watch a run. It carries no news: they read that from the database, so none can be lost.</summary>
internal sealed class RunSignal
{
    // A signal from another process is lost while the database restarts.
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<Listener, string?> listeners = new();

    /// <summary>For the relay to other processes.</summary>
    public event Action<string>? Published;

    public void Publish(string runId)
    {
        Wake(runId);
        Published?.Invoke(runId);
    }

    /// <summary>Wakes the listeners in this process alone.</summary>
    public void Wake(string runId)
    {
        foreach (var (listener, watched) in listeners)
        {
            if (watched is null || watched == runId)
                listener.Wake();
        }
    }

    /// <summary>Listens to one run, or to all if the id is null. Start listening before the first read.</summary>
    public Listener Listen(string? runId)
    {
        var listener = new Listener(this);
        listeners[listener] = runId;
        return listener;
    }

    internal sealed class Listener(RunSignal signal) : IDisposable
    {
        private readonly Channel<bool> bell = Channel.CreateBounded<bool>(1);

        public void Wake() => bell.Writer.TryWrite(true);

        /// <summary>Returns when something may have changed since the last call.</summary>
        /// <returns>True for a signal, and false if it is only time to poll.</returns>
        public async Task<bool> WaitAsync(CancellationToken cancellation)
        {
            await using var poll = new Timer(_ => bell.Writer.TryWrite(false), null, PollInterval, Timeout.InfiniteTimeSpan);
            return await bell.Reader.ReadAsync(cancellation);
        }

        public void Dispose() => signal.listeners.TryRemove(this, out _);
    }
}
