/// <reference types="vite/client" />
import script from './worker.ts?worker&url';

/** A worker that starts from a blob inherits the page's content security policy. One from a URL would have none. */
const LOADER = URL.createObjectURL(
  new Blob([`import ${JSON.stringify(new URL(script, location.href))};`], { type: 'text/javascript' }),
);

export function startWorker(): Worker {
  return new Worker(LOADER, { type: 'module' });
}
