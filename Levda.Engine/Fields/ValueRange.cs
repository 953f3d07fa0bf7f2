namespace Levda.Engine.Fields;

/// <summary>What a variable's values were in a record, over all places and times.</summary>
internal sealed record ValueRange(double Lowest, double Highest, double Mean, double Spread);
