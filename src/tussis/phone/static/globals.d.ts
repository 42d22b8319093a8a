// What an audio worklet and the service worker have, and a page does not.

declare const sampleRate: number;
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;

/** `phone/site.py` puts this before the service worker. */
declare const SITE: { version: string; files: string[] };
declare const registration: ServiceWorkerRegistration;
declare function skipWaiting(): Promise<void>;
declare const clients: { claim(): Promise<void> };
interface WindowEventMap {
  install: Event & { waitUntil(work: Promise<unknown>): void };
  activate: WindowEventMap["install"];
  fetch: Event & { request: Request; respondWith(response: Promise<Response>): void };
}
