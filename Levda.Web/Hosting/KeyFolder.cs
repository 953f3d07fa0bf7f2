using System.Xml;
using System.Xml.Linq;
using Levda.Engine.Files;
using Microsoft.AspNetCore.DataProtection.Repositories;

namespace Levda.Web.Hosting;

/// <summary>
/// Keeps the keys that sign cookies and forms, in ASP.NET Core's own layout. Its own store does not flush a key
/// to the disk, and one empty file there fails every page.
/// </summary>
internal sealed class KeyFolder(string folder, ILogger<KeyFolder> log) : IXmlRepository
{
    public IReadOnlyCollection<XElement> GetAllElements()
    {
        var paths = Directory.Exists(folder) ? Directory.GetFiles(folder, "*.xml") : [];
        return [.. paths.Select(TryRead).OfType<XElement>()];
    }

    public void StoreElement(XElement element, string friendlyName)
    {
        using var file = new AtomicFile(Path.Combine(folder, $"{friendlyName}.xml"));
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(file.Stream.SafeFileHandle, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        element.Save(file.Stream);
        file.Commit();
    }

    private XElement? TryRead(string path)
    {
        try
        {
            using var file = File.OpenRead(path);
            return XElement.Load(file);
        }
        catch (XmlException)
        {
            log.LogWarning("The key {File} is damaged. Whoever it signed in must sign in again", path);
            return null;
        }
    }
}
