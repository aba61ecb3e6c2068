import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { median, positionErrors } from '../support/truth.js';
import { expectSameAsNode, inNode, project, stderr, viteBuild } from './hosts.js';
import { ROOT } from './project.js';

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

it('the main entry, as a page with no bundler loads it, is at most 119 kB gzipped', () => {
  const bytes = gzipSync(readFileSync(join(ROOT, 'build/lib/sferic.min.js'))).length;
  console.info(`The main entry: ${bytes} bytes gzipped.`);
  expect(bytes).toBeLessThanOrEqual(119_000);
});

describe('a bundle', () => {
  async function gzippedBytes(names) {
    const input = project.write('entry.js', `import { ${names} } from 'sferic'; globalThis.kept = [${names}];`);
    const { output } = await viteBuild({ build: { write: false, rolldownOptions: { input } } });
    return output.reduce((sum, file) => sum + gzipSync(file.code ?? file.source).length, 0);
  }

  it('that locates and calibrates is at most 101 kB gzipped, with the kernel in it', async () => {
    const bytes = await gzippedBytes('locate, locateStroke, createLocator, toReportBatch, strokeAt, calibrate');
    console.info(`Locating and calibrating: ${bytes} bytes gzipped.`);
    expect(bytes).toBeLessThanOrEqual(101_000);
  });

  it('of all but the calibration is at most 80 kB gzipped', async () => {
    const names = 'locate, locateStroke, createLocator, toReportBatch, strokeAt, correlate, evaluate, parseCalibration';
    expect(await gzippedBytes(names)).toBeLessThanOrEqual(80_000);
  });

  it('that only locates leaves the calibration out', async () => {
    const bytes = await gzippedBytes('locate');
    console.info(`Locating: ${bytes} bytes gzipped.`);
    expect(bytes).toBeLessThan(0.85 * (await gzippedBytes('locate, calibrate')));
  });
});
