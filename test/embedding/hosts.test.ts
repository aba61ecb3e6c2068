import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { median, metresBetween, positionErrors } from '../support/truth.js';
import { describeInBrowser, serve } from '../web/browser.js';
import { createProject, ROOT } from './project.js';

const project = createProject();
project.write('program.js', readFileSync(new URL('program.js', import.meta.url)));

const HEAD = '<!doctype html><link rel="icon" href="data:,">';
const PROGRAM = '<script type="module" src="./program.js"></script>';
const LIB = './node_modules/sferic/build/lib';
const imports = { sferic: `${LIB}/sferic.min.js`, 'sferic/simulate': `${LIB}/simulate.js` };
const IMPORT_MAP = `<script type="importmap">${JSON.stringify({ imports })}</script>`;
project.write('index.html', HEAD + PROGRAM);
project.write('plain.html', HEAD + IMPORT_MAP + PROGRAM);

const viteBuild = (options) => build({ configFile: false, root: project.folder, logLevel: 'silent', ...options });

let inNode;
let stderr;
beforeAll(async () => {
  const run = await project.node('program.js');
  [inNode, stderr] = [JSON.parse(run.stdout), run.stderr];
});

function expectSameAsNode({ strokes }, withinM) {
  const places = inNode.strokes.lat.map((lat, k) => ({ lat, lon: inNode.strokes.lon[k] }));
  expect(Math.max(...positionErrors(strokes, places))).toBeLessThan(withinM);
}

describe('the package in Node, with nothing else installed', () => {
  it('calibrates and locates on the kernel, and prints no warning', () => {
    expect(inNode).toMatchObject({ hasWasmSimd: true, engine: 'wasm' });
    expect(median(positionErrors(inNode.strokes, inNode.truth))).toBeLessThan(120);
    expect(stderr).toBe('');
  });

  const LACKING = {
    'no WebAssembly': 'delete globalThis.WebAssembly',
    'WebAssembly that refuses SIMD':
      'WebAssembly.validate = () => false; WebAssembly.Module = function () { throw new WebAssembly.CompileError(); }',
  };
  it.each(Object.entries(LACKING))('gets the reference engine on a host with %s, and can tell', async (_, cripple) => {
    const script = `${cripple}; await import('./program.js');`;
    const outcome = JSON.parse((await project.node('--input-type=module', '-e', script)).stdout);
    expect(outcome).toMatchObject({ hasWasmSimd: false, engine: 'ts' });
    expectSameAsNode(outcome, 0.5);
  });

  it('refuses the kernel in words where it is asked for and cannot run', async () => {
    const script = `delete globalThis.WebAssembly;
      const { createLocator } = await import('sferic');
      try { createLocator([], { engine: 'wasm' }); } catch (error) { console.log(String(error)); }`;
    const { stdout } = await project.node('--input-type=module', '-e', script);
    expect(stdout).toMatch(/^SfericError: .*SIMD.*ts engine/);
  });
});

it('the main entry, as a page with no bundler loads it, is at most 80 kB gzipped', () => {
  const bytes = gzipSync(readFileSync(join(ROOT, 'build/lib/sferic.min.js'))).length;
  console.info(`The main entry: ${bytes} bytes gzipped.`);
  expect(bytes).toBeLessThanOrEqual(80_000);
});

describe('a bundle', () => {
  async function gzippedBytes(names) {
    const input = project.write('entry.js', `import { ${names} } from 'sferic'; globalThis.kept = [${names}];`);
    const { output } = await viteBuild({ build: { write: false, rolldownOptions: { input } } });
    return output.reduce((sum, file) => sum + gzipSync(file.code ?? file.source).length, 0);
  }

  it('that locates and calibrates is at most 80 kB gzipped, with the kernel in it', async () => {
    const bytes = await gzippedBytes('locate, locateStroke, createLocator, toReportBatch, strokeAt, calibrate');
    console.info(`Locating and calibrating: ${bytes} bytes gzipped.`);
    expect(bytes).toBeLessThanOrEqual(80_000);
  });

  it('that only locates leaves the calibration out', async () => {
    const bytes = await gzippedBytes('locate');
    console.info(`Locating: ${bytes} bytes gzipped.`);
    expect(bytes).toBeLessThan(0.85 * (await gzippedBytes('locate, calibrate')));
  });
});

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
    const [, block] = /^```html\n(.*?)^```/ms.exec(readFileSync(join(ROOT, 'docs/embedding.md'), 'utf8'));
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
