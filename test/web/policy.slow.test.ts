// What the built workbench promises beyond its work: no connections, and its libraries' licences.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { scratchFolder } from '../embedding/project.js';
import { describeInBrowser, launchBrowser, serve } from './browser.js';
import { buildWorkbench } from './workbench.js';

const { folder } = scratchFolder();
beforeAll(() => buildWorkbench(folder));

it('the licences cover the page and the worker', () => {
  const text = readFileSync(join(folder, 'THIRD-PARTY-LICENSES.txt'), 'utf8');
  for (const name of [
    '@observablehq/plot',
    '@assemblyscript/loader',
    'valibot',
    'hyparquet',
    'hyparquet-writer',
    'lerc',
  ]) {
    expect(text).toMatch(new RegExp(`^${name} \\(.*\\)\n\n.`, 'm'));
  }
});

describeInBrowser("the workbench's policy", () => {
  let server;
  beforeAll(async () => void (server = await serve(folder)));
  afterAll(() => server.close());

  it('keeps the worker from connecting, even to its own server', async () => {
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.addInitScript('Worker.prototype.terminate = () => {}');
    const [worker] = await Promise.all([page.waitForEvent('worker', { timeout: 0 }), page.goto(server.url)]);
    await page.getByRole('status').getByText('Calibrated').waitFor({ timeout: 120_000 });
    const outcome = await worker.evaluate(`fetch('${server.url}index.html').then(() => 'fetched', () => 'refused')`);
    expect(outcome).toBe('refused');
  });
});
