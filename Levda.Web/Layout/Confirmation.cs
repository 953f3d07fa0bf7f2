using MudBlazor;

namespace Levda.Web.Layout;

internal static class Confirmation
{
    /// <summary>Asks before something goes for good. Escape keeps it.</summary>
    public static async Task<bool> ConfirmDeleteAsync(this IDialogService dialogs, string question, string consequence) =>
        await dialogs.ShowMessageBoxAsync(question, consequence, yesText: "Delete", cancelText: "Keep", options: new DialogOptions { CloseOnEscapeKey = true }) == true;
}
