// Fetches an address for the page. Megabytes arrive in many small pieces, and taking each on the page's own thread slows a playback.

onmessage = async ({ data: address, ports: [answer] }) => {
  try {
    const response = await fetch(address, { cache: "no-store" });
    const body = await response.arrayBuffer();
    answer.postMessage({ status: response.status, body }, [body]);
  } catch (error) {
    answer.postMessage({ failure: error.message });
  }
  answer.close();
};
