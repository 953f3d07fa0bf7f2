using Levda.Engine.Formats.Tables.Cells;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>How a text file parts its cells.</summary>
/// <param name="Separator">A space stands for any run of white space.</param>
/// <param name="ClockJoinsDate">Whether, between spaces, a time of day belongs to the cell before it.</param>
internal readonly record struct Dialect(char Separator, bool ClockJoinsDate = false);

/// <summary>
/// Splits text into rows of cells. Unlike a general CSV library it also reads columns aligned with spaces,
/// makes no string for a cell, and holds a bounded amount whatever the file contains.
/// </summary>
internal sealed class DelimitedReader(TextReader source, Dialect dialect, string fileName) : IDisposable
{
    private const int LongestRow = 1 << 17;
    private const int MostLinesInRow = 100;

    private readonly char[] buffer = new char[1 << 14];
    private readonly List<(int Start, int End)> cells = [];
    private char[] row = new char[256];
    private int position;
    private int buffered;
    private int length;
    private int linesRead;
    private bool afterCarriageReturn;

    /// <summary>Where the current row starts, from 1.</summary>
    public int Line { get; private set; }

    /// <summary>Whether the row starts with #, which is then no part of its first cell.</summary>
    public bool IsComment { get; private set; }

    public int Count => cells.Count;

    /// <summary>The count without the empty cells at the end.</summary>
    public int FilledCount => cells.FindLastIndex(cell => cell.End > cell.Start) + 1;

    public ReadOnlySpan<char> this[int index] => index < cells.Count ? row.AsSpan(cells[index].Start..cells[index].End) : [];

    /// <summary>Moves to the next row that has anything in it.</summary>
    public bool Next()
    {
        do
        {
            (length, Line) = (0, linesRead + 1);
            if (!AppendLine())
                return false;
            while (!Split())
            {
                row[length++] = '\n';
                if (linesRead - Line >= MostLinesInRow || !AppendLine())
                    throw UnclosedQuote();
            }
        }
        while (FilledCount == 0 || this[0].StartsWith("```"));
        return true;
    }

    public void Dispose() => source.Dispose();

    // Besides white space: the padding of fixed-width exports, a byte-order mark, and DOS's end of file.
    private static bool IsPadding(char letter) => char.IsWhiteSpace(letter) || letter is '\0' or '\uFEFF' or '\u200B' or '\u001A';

    private static bool StartsWithSpreadsheetError(ReadOnlySpan<char> text) =>
        text.StartsWith("#N/A") || text.StartsWith("#DIV/0!") || text.StartsWith("#VALUE!") || text.StartsWith("#REF!") || text.StartsWith("#NUM!") || text.StartsWith("#NAME?");

    private bool AppendLine()
    {
        var start = length;
        while (true)
        {
            if (position == buffered)
                (position, buffered) = (0, source.Read(buffer));
            if (buffered == 0)
                return length > start;
            if (afterCarriageReturn && buffer[position] == '\n')
                position++;

            var rest = buffer.AsSpan(position..buffered);
            var end = rest.IndexOfAny('\r', '\n');
            var text = end < 0 ? rest : rest[..end];
            if (length + text.Length > LongestRow)
                throw new InputException($"Row {Line} of {fileName} is longer than {LongestRow:N0} characters, so the file is not a table.");
            if (length + text.Length >= row.Length)
                Array.Resize(ref row, 2 * (length + text.Length));
            text.CopyTo(row.AsSpan(length));
            length += text.Length;
            position += end < 0 ? text.Length : end + 1;
            afterCarriageReturn = end >= 0 && rest[end] == '\r';
            if (end >= 0)
                return ++linesRead > 0;
        }
    }

    /// <summary>False if the row ends inside quotes.</summary>
    private bool Split()
    {
        cells.Clear();
        var start = SkipPadding(0);
        IsComment = start < length && row[start] == '#' && !StartsWithSpreadsheetError(row.AsSpan(start..length));
        while (IsComment && start < length && row[start] == '#')
            start++;

        for (; (start = SkipPadding(start)) < length || (start == length && dialect.Separator != ' '); start++)
        {
            var closing = start < length && row[start] == '"' ? ClosingQuote(start) : start;
            if (closing < 0 && !IsComment)
                return false;
            var end = EndOfCell(Math.Max(start, closing));
            var quoted = closing > start && SkipPadding(closing + 1) >= end;
            if (!quoted && row.AsSpan(start..end).Contains('\n'))
                throw UnclosedQuote();
            Add(quoted ? start + 1 : start, quoted ? closing : end);
            start = end;
        }

        return true;
    }

    private void Add(int start, int end)
    {
        while (start < end && IsPadding(row[start]))
            start++;
        while (end > start && IsPadding(row[end - 1]))
            end--;
        if (dialect.Separator == ' ' && cells.Count > 0 && ContinuesCell(row.AsSpan(start..end)))
            cells[^1] = (cells[^1].Start, end);
        else
            cells.Add((start, end));
    }

    private bool ContinuesCell(ReadOnlySpan<char> text) =>
        (text is ['(' or '[', var first, ..] && (char.IsLetter(first) || first is '°' or '%')) || (dialect.ClockJoinsDate && text.Contains(':') && ClockText.Read(text) is not null);

    private int SkipPadding(int place)
    {
        while (place < length && IsPadding(row[place]) && (row[place] != dialect.Separator || dialect.Separator == ' '))
            place++;
        return place;
    }

    private int EndOfCell(int place)
    {
        var rest = row.AsSpan(place..length);
        var end = dialect.Separator == ' ' ? rest.IndexOfAny(' ', '\t', '\u00A0') : rest.IndexOf(dialect.Separator);
        return end < 0 ? length : place + end;
    }

    private int ClosingQuote(int opening)
    {
        for (var place = opening + 1; place < length; place++)
        {
            if (row[place] == '"' && (++place == length || row[place] != '"'))
                return place - 1;
        }

        return -1;
    }

    private InputException UnclosedQuote() => new($"Row {Line} of {fileName} opens a quotation mark that it does not close.");
}
