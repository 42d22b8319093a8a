// Talking to the server. A failure becomes an Error whose message can be shown as it is.

import { speak, tr } from "./words.js";

speak(document.documentElement.lang, JSON.parse(document.getElementById("words").textContent));

export const csrf = document.querySelector('meta[name="csrf"]')?.content;
export const UNREACHABLE = tr("The server cannot be reached. Is Tussis still running?");

async function call(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error(UNREACHABLE);
  });
  if (!response.ok) {
    const body = await response.json().catch(() => ({}));
    throw new Error(body.detail ?? tr("The server answered {status}.", { status: response.status }));
  }
  return response.headers.get("Content-Type")?.includes("json") && response.status !== 204 ? response.json() : null;
}

export const get = (url) => call(url);

export const post = (url, fields) =>
  call(url, { method: "POST", headers: { "X-CSRF-Token": csrf }, body: new URLSearchParams(fields) });

/** Sends a file, and tells `progress` the share that has gone. */
export function put(url, file, progress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const refusal = () => request.response?.detail ?? tr("The server answered {status}.", { status: request.status });
    request.open("PUT", url);
    request.setRequestHeader("X-CSRF-Token", csrf);
    request.responseType = "json";
    request.upload.onprogress = (event) => progress(event.loaded / (event.total || 1));
    request.onerror = () => reject(new Error(UNREACHABLE));
    request.onload = () => (request.status < 300 ? resolve(request.response) : reject(new Error(refusal())));
    request.send(file);
  });
}
