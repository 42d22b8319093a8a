// Talking to the server. A failure becomes an Error whose message can be shown as it is.

export const csrf = document.querySelector('meta[name="csrf"]')?.content;
export const UNREACHABLE = "The server cannot be reached. Is Tussis still running?";

async function call(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error(UNREACHABLE);
  });
  if (!response.ok) {
    const body = await response.json().catch(() => ({}));
    throw new Error(body.detail ?? `The server answered ${response.status}.`);
  }
  return response.status === 204 ? null : response.json();
}

export const get = (url) => call(url);

export const post = (url, fields) =>
  call(url, { method: "POST", headers: { "X-CSRF-Token": csrf }, body: new URLSearchParams(fields) });
