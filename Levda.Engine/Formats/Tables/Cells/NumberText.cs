using System.Globalization;

namespace Levda.Engine.Formats.Tables.Cells;

[Flags]
internal enum DecimalMarks
{
    None = 0,
    Point = 1,
    Comma = 2,
    Both = Point | Comma,
}

/// <summary>Numbers as people and spreadsheets write them.</summary>
internal static class NumberText
{
    private const int LongestNumber = 64;

    private static readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> MissingMarks =
        new HashSet<string>(["", "na", "n/a", "n.a.", "<na>", "#n/a", "nan", "-nan", "nat", "null", "none", "nil", "missing", "m", "mm", "-", "--", "---", "–", "—", "?", "."], StringComparer.OrdinalIgnoreCase)
            .GetAlternateLookup<ReadOnlySpan<char>>();

    public static bool IsMissing(ReadOnlySpan<char> text) => MissingMarks.Contains(text);

    /// <summary>The decimal marks under which the text is a number: one for 1.5 or 1,234.5, both for 12 or 1.234, and none for a word.</summary>
    public static DecimalMarks PossibleMarks(ReadOnlySpan<char> text) =>
        (Rewrite(text, '.', stackalloc char[LongestNumber + 1]) > 0 ? DecimalMarks.Point : 0) | (Rewrite(text, ',', stackalloc char[LongestNumber + 1]) > 0 ? DecimalMarks.Comma : 0);

    /// <summary>NaN unless the text is a finite number with this decimal mark.</summary>
    public static double Parse(ReadOnlySpan<char> text, DecimalMarks mark)
    {
        if (mark != DecimalMarks.Point || !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
        {
            Span<char> plain = stackalloc char[LongestNumber + 1];
            var length = Rewrite(text, mark == DecimalMarks.Comma ? ',' : '.', plain);
            number = double.TryParse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out number) ? number : double.NaN;
        }

        return double.IsFinite(number) ? number : double.NaN;
    }

    /// <summary>Takes the degree sign and hemisphere off an angle such as 28.8°W, and returns the sign that they give.</summary>
    public static int TrimHemisphere(ref ReadOnlySpan<char> text, bool longitude)
    {
        var letters = longitude ? "EeWw" : "NnSs";
        var letter = text.Length < 2 || text[0] == '-' ? -1 : letters.IndexOf(text[^1], StringComparison.Ordinal);
        text = (letter < 0 ? text : text[..^1]).TrimEnd(" °º");
        return letter >= 2 ? -1 : 1;
    }

    /// <summary>Maps full-width forms and typographic dashes to ASCII.</summary>
    public static char Plain(char letter) => letter switch
    {
        >= '\uFF01' and <= '\uFF5E' => (char)(letter - 0xFEE0),
        '\u2212' or '\u2013' or '\u2010' or '\u2011' => '-',
        _ => letter,
    };

    /// <summary>Writes the number as the invariant culture does and returns its length, or 0 if it is none.</summary>
    private static int Rewrite(ReadOnlySpan<char> text, char decimalMark, Span<char> plain)
    {
        if (text.Length is 0 or > LongestNumber)
            return 0;
        var negative = true;
        if (text is ['(', .., ')'])
            text = text[1..^1];
        else if (Plain(text[^1]) == '-')
            text = text[..^1];
        else if (Plain(text[0]) == '-')
            text = text[1..];
        else
        {
            negative = false;
            text = Plain(text[0]) == '+' ? text[1..] : text;
        }

        plain[0] = negative ? '-' : '+';
        var (length, place) = (1, 0);
        var group = CopyDigits(text, ref place, plain, ref length);
        var digits = group;

        // Thousands come in threes, after one to three digits that do not start with 0.
        while (place < text.Length && Plain(text[place]) is var mark && mark != decimalMark && mark is '.' or ',' or ' ' or '\u00A0' or '\u202F' or '\u2009' or '\'' or '’')
        {
            place++;
            if (group is 0 or > 3 || plain[1] == '0' || (group = CopyDigits(text, ref place, plain, ref length)) != 3)
                return 0;
        }

        if (place < text.Length && Plain(text[place]) == decimalMark)
        {
            (plain[length++], place) = ('.', place + 1);
            digits += CopyDigits(text, ref place, plain, ref length);
        }

        if (place < text.Length - 1 && text[place] is 'e' or 'E' or 'd' or 'D')
        {
            (plain[length++], place) = ('e', place + 1);
            if (Plain(text[place]) is '+' or '-')
                plain[length++] = Plain(text[place++]);
            if (CopyDigits(text, ref place, plain, ref length) == 0)
                return 0;
        }

        return digits > 0 && place == text.Length ? length : 0;
    }

    private static int CopyDigits(ReadOnlySpan<char> text, ref int place, Span<char> plain, ref int length)
    {
        var start = place;
        while (place < text.Length && char.IsAsciiDigit(Plain(text[place])))
            plain[length++] = Plain(text[place++]);
        return place - start;
    }
}
