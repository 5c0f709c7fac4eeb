// Requests to the server. Once it has gone, none is made again.

const headers = { Authorization: `token ${new URLSearchParams(location.search).get("token")}` };

export let state = "connecting";

export function setState(next) {
  if (state === "stopped" || state === next) return;
  const words = next === "stopped" ? (state === "saved" ? "server stopped" : "engine stopped") : next;
  document.body.dataset.state = state = next;
  document.getElementById("state").textContent = words;
}

// An answer with `absent` says why there is nothing to show.
export const get = (path) => ask(path);
export const post = (path, value) => ask(path, { method: "POST", body: JSON.stringify(value) });

async function ask(path, options) {
  if (state !== "stopped") {
    try {
      const response = await fetch(`api/${path}`, { headers, ...options });
      if (response.ok) return await response.json();
      if (response.status !== 403) return { absent: `The server answered ${response.status}.` };
      setState("stopped"); // another run has the port
    } catch {
      setState("stopped");
    }
  }
  return { absent: "This page has stopped. To browse the saved mind, run: inspect DIR --web" };
}

// A `get` whose answer is null if a later call has overtaken it.
export function latestOnly() {
  let latest = 0;
  return async (path) => {
    const own = ++latest;
    const answer = await get(path);
    return own === latest ? answer : null;
  };
}
