// Starts Blazor, and brings the page back when its connection is lost.
(() => {
  const banner = document.getElementById("reconnecting");
  const pause = () => new Promise(resolve => setTimeout(resolve, 1000));
  const serverIsUp = () => fetch("health", { cache: "no-store" }).then(response => response.ok, () => false);
  let reconnecting = false;

  // Blazor's own handler slows down to a try every half minute, and in the end gives up.
  async function reconnect() {
    if (reconnecting) return;
    reconnecting = true;
    await pause();
    banner.hidden = false;
    while (!await serverIsUp()) await pause();

    // A server that has restarted does not know this page, and one that has signed its user out refuses it.
    if (!await Blazor.reconnect().catch(() => false)) return location.reload();
    banner.hidden = true;
    reconnecting = false;
  }

  Blazor.start({ circuit: { reconnectionHandler: { onConnectionDown: reconnect, onConnectionUp() {} } } });

  addEventListener("keydown", ({ key, target }) => {
    const menu = key === "Escape" && target.closest?.(".menu[open]");
    if (!menu) return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });

  addEventListener("click", event => {
    for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(event.target);
    if (event.target.closest("#account-menu a")) document.getElementById("account-menu").hidePopover();

    // The clipboard API is missing where a team's server is reached over plain HTTP.
    const secret = event.target.closest("[data-copy-secret]")?.closest(".secret").querySelector("code");
    if (secret) {
      getSelection().selectAllChildren(secret);
      document.execCommand("copy");
    }
  });
})();
