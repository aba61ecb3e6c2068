import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { metresBetween } from '../support/truth.js';
import { describeInBrowser, serve } from '../web/browser.js';
import { expectSameAsNode, inNode, project, viteBuild } from './hosts.js';
import { ROOT } from './project.js';

const HEAD = '<!doctype html><link rel="icon" href="data:,">';
const PROGRAM = '<script type="module" src="./program.js"></script>';
const LIB = './node_modules/sferic/build/lib';
const imports = { sferic: `${LIB}/sferic.min.js`, 'sferic/simulate': `${LIB}/simulate.js` };
const IMPORT_MAP = `<script type="importmap">${JSON.stringify({ imports })}</script>`;
project.write('index.html', HEAD + PROGRAM);
project.write('plain.html', HEAD + IMPORT_MAP + PROGRAM);

describeInBrowser('the package in a browser', (open) => {
  let server;
  beforeAll(async () => {
    await viteBuild({ base: './' });
    server = await serve(project.folder);
  });
  afterAll(() => server.close());

  async function outcomeAt(path, options) {
    const page = await open(server.url + path, options);
    return (await page.waitForFunction(() => globalThis.outcome)).jsonValue();
  }

  it.each([
    ['through Vite, with no configuration', 'dist/index.html'],
    ['from a plain module script', 'plain.html'],
  ])('gives Node’s positions %s', async (_, path) => {
    const outcome = await outcomeAt(path);
    expect(outcome.engine).toBe('wasm');
    expectSameAsNode(outcome, 0.001);
  });

  it('falls back to the reference engine where WebAssembly is switched off', async () => {
    const before = (page) => page.addInitScript('delete globalThis.WebAssembly');
    const outcome = await outcomeAt('plain.html', { before });
    expect(outcome).toMatchObject({ hasWasmSimd: false, engine: 'ts' });
    expectSameAsNode(outcome, 0.5);
  });

  it.each([
    ['as it stands', '', 'wasm'],
    ['under a policy that forbids WebAssembly', "script-src 'self' 'unsafe-inline'", 'ts'],
  ])('runs the manual’s page %s', async (_, policy, engine) => {
    const [, block] = /^```html\n(.*?)^```/ms.exec(readFileSync(join(ROOT, 'docs/library.md'), 'utf8'));
    project.write('manual.html', `${HEAD}<meta http-equiv="Content-Security-Policy" content="${policy}">${block}`);
    let logged;
    await open(`${server.url}manual.html`, { before: (page) => void (logged = page.waitForEvent('console')) });
    expect((await logged).text()).toBe(engine);
  });

  it('runs the example page, which is not cross-origin isolated', async () => {
    const page = await open(`${server.url}node_modules/sferic/examples/browser.html`);
    const stroke = JSON.parse(await page.locator('#result:not(:empty)').textContent());
    expect(await page.locator('#progress').textContent()).toContain('2000 simulated strokes on the wasm engine');
    expect(metresBetween(stroke, inNode.truth[0])).toBeLessThan(1000);
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
  });

  it('draws no plotting library or Parquet into the main entry', async () => {
    const loaded = [];
    await outcomeAt('plain.html', { before: (page) => page.on('request', (request) => loaded.push(request.url())) });
    const files = loaded.filter((url) => url.includes('/build/lib/')).map((url) => url.split('/').at(-1));
    const code = files.map((file) => readFileSync(join(project.installed, 'build/lib', file), 'utf8')).join('\n');
    expect(files).toContain('sferic.min.js');
    expect(code).not.toMatch(/observablehq|hyparquet|world-atlas|["']node:/);
  });
});
