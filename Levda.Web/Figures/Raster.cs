using System.Runtime.InteropServices;
using SkiaSharp;
using Svg.Skia;
using Svg.Skia.TypefaceProviders;

namespace Levda.Web.Figures;

/// <summary>Turns figures into pixels, with no browser and none of the machine's fonts.</summary>
internal static class Raster
{
    private static readonly Lazy<Typefaces> Inter = new();

    /// <summary>At twice its size, which suits print.</summary>
    public static byte[] Png(string svg)
    {
        using var bitmap = Draw(svg, 2);
        return Encode(bitmap);
    }

    /// <param name="pixels">Red, green, blue and opacity, from the top row down.</param>
    /// <param name="width">The pixels in a row.</param>
    public static byte[] Png(byte[] pixels, int width)
    {
        using var bitmap = new SKBitmap(width, pixels.Length / 4 / width, SKColorType.Rgba8888, SKAlphaType.Unpremul);
        Marshal.Copy(pixels, 0, bitmap.GetPixels(), pixels.Length);
        return Encode(bitmap);
    }

    /// <summary>Its pixels are red, green, blue and opacity.</summary>
    public static SKBitmap Draw(string svg, float scale)
    {
        using var drawing = new SKSvg();
        drawing.Settings.TypefaceProviders = [Inter.Value, .. drawing.Settings.TypefaceProviders ?? []];
        var picture = drawing.FromSvg(svg) ?? throw new InvalidOperationException("A figure could not be drawn.");
        var bitmap = new SKBitmap((int)(scale * picture.CullRect.Width), (int)(scale * picture.CullRect.Height), SKColorType.Rgba8888, SKAlphaType.Premul);
        using var canvas = new SKCanvas(bitmap);
        canvas.Scale(scale);
        canvas.DrawPicture(picture);
        return bitmap;
    }

    private static byte[] Encode(SKBitmap bitmap)
    {
        using var pixels = bitmap.PeekPixels();
        using var data = pixels.Encode(new SKPngEncoderOptions(SKPngEncoderFilterFlags.Sub, 4));
        return data?.ToArray() ?? throw new InvalidOperationException("A figure could not be encoded.");
    }

    private sealed class Typefaces : ITypefaceProvider
    {
        private readonly SKTypeface regular = Load("Inter-Regular.otf");
        private readonly SKTypeface bold = Load("Inter-SemiBold.otf");

        public SKTypeface FromFamilyName(string fontFamily, SKFontStyleWeight fontWeight, SKFontStyleWidth fontWidth, SKFontStyleSlant fontStyle) =>
            fontWeight > SKFontStyleWeight.Medium ? bold : regular;

        private static SKTypeface Load(string name)
        {
            using var stream = typeof(Raster).Assembly.GetManifestResourceStream(name);
            using var data = SKData.Create(stream);
            return SKTypeface.FromData(data);
        }
    }
}
