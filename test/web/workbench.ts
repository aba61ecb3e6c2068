// Builds and serves the workbench, and drives it as a user would.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'vite';
import { afterAll, beforeAll, expect } from 'vitest';
import { createReportEncoder, encodeSensors } from '../../src/formats/write/tables.js';
import { ROOT, scratchFolder } from '../embedding/project.js';
import { serve } from './browser.js';

export const buildWorkbench = (outDir) => build({ root: join(ROOT, 'src/web'), logLevel: 'silent', build: { outDir } });

/** The job named in `window.held` waits until `window.release()`, so that no machine can finish it early. */
function holdJobs(held) {
  window.held = held;
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (request) {
    if (request.job === window.held) window.release = () => postMessage.call(this, request);
    else postMessage.call(this, request);
  };
}

/** Call inside a browser suite. Returns a function that opens the workbench. Its example runs only with `example`. */
export function useWorkbench(open) {
  const { folder } = scratchFolder();
  let server;
  beforeAll(async () => {
    await buildWorkbench(folder);
    server = await serve(folder);
  });
  afterAll(() => server.close());
  return async ({ example = false, ...options } = {}) => {
    const before = (page) => page.addInitScript(holdJobs, example ? '' : 'example');
    return driver(await open(server.url, { before, ...options }));
  };
}

function driver(page) {
  const button = (name) => page.getByRole('button', { name, exact: true });
  /** Waits until no job runs, and returns the status. */
  async function settled() {
    await page.waitForFunction(() => /[^…]$/.test(document.querySelector('[role=status]')?.textContent ?? ''));
    return page.getByRole('status').textContent();
  }
  async function succeeded() {
    const status = await settled();
    expect(await error()).toBe('');
    return status;
  }
  const error = async () => (await page.locator('[role=alert] p').allTextContents()).join('\n');
  return {
    page,
    button,
    settled,
    succeeded,
    error,
    texts: (selector) => page.locator(selector).allTextContents(),
    tab: (name) => page.getByRole('tab', { name }).click(),
    choose: (role, paths) => page.locator(`input[name=${role}]`).setInputFiles(paths),
    async press(name) {
      await button(name).click();
      return succeeded();
    },
    async drop(...paths) {
      const files = paths.map((path) => [basename(path), readFileSync(path).toString('base64')]);
      await page.evaluate((files) => {
        const dataTransfer = new DataTransfer();
        for (const [name, base64] of files) {
          dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], name));
        }
        document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
      }, files);
    },
    async download(name) {
      const [download] = await Promise.all([page.waitForEvent('download'), button(`Download ${name}`).click()]);
      return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
    },
  };
}

export const sensorsCsv = encodeSensors;

export function reportsCsv(sensors, reports) {
  const { header, encode } = createReportEncoder(sensors, { optional: reports.amplitude && ['amplitude'] });
  return Buffer.concat([header, encode(reports)]);
}
