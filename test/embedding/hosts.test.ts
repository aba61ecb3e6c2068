import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { median, positionErrors } from '../support/truth.js';
import { expectSameAsNode, inNode, project, stderr, viteBuild } from './hosts.js';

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

it('a bundle that only locates leaves out the calibration and the grouping', async () => {
  async function bundledBytes(names) {
    const input = project.write('entry.js', `import { ${names} } from 'sferic'; globalThis.kept = [${names}];`);
    const { output } = await viteBuild({ build: { write: false, rolldownOptions: { input } } });
    return output.reduce((sum, file) => sum + gzipSync(file.code ?? file.source).length, 0);
  }
  const locating = await bundledBytes('locate');
  expect(locating).toBeLessThan(0.85 * (await bundledBytes('locate, calibrate')));
  expect(locating).toBeLessThan(0.95 * (await bundledBytes('locate, correlate')));
});
