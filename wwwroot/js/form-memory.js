// The browser's half of Forms/FormMemory.razor: a form gets back what it held when its page is reloaded, and is fresh when it is opened.

const address = () => location.pathname + location.search;

// Blazor refuses a longer message.
const longest = 20000;

let reloaded = performance.getEntriesByType("navigation")[0]?.type === "reload" && address();

window.formMemory = {
  keep: state => state.length < longest && sessionStorage.setItem(`form ${address()}`, state),
  recall() {
    const state = reloaded === address() ? sessionStorage.getItem(`form ${address()}`) : null;
    reloaded = false;
    return state;
  },
};
