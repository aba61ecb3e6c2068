// The two transforms that adapt AssemblyScript.
import { relative } from 'node:path';
import { expect, it } from 'vitest';
import { compileWasm } from '../../scripts/compile-wasm.js';
import { scratchFolder } from '../embedding/project.js';

const { write } = scratchFolder();
const compile = (source) => compileWasm('kernel', { entry: relative('.', write('entry.ts', source)) });

it('operators work on both lanes as on doubles', async () => {
  const { bytes } = await compile(`
    function formula(a: v128, b: v128): v128 { return -(a + b) * a / (a - b); }
    export function lane(second: bool): f64 {
      const both = formula(f64x2(3, 0.5), f64x2(1, 2.5));
      return second ? f64x2.extract_lane(both, 1) : f64x2.extract_lane(both, 0);
    }`);
  const { lane } = (await WebAssembly.instantiate(bytes)).instance.exports;
  expect([lane(0), lane(1)]).toEqual([-6, 0.75]);
});

it('operators work on floats as on four singles', async () => {
  const { bytes } = await compile(`
    function asFloats(bits: v128): floats { return changetype<floats>(bits); }
    export function last(): f32 {
      const a = asFloats(f32x4(0, 0, 0, 3)), b = asFloats(f32x4.splat(1));
      return f32x4.extract_lane(changetype<v128>(-(a + b) * a / (a - b)), 3);
    }`);
  expect((await WebAssembly.instantiate(bytes)).instance.exports.last()).toBe(-6);
});

it.each([
  ['export function f(a: v128, b: floats): v128 { return a * b; }', /do not mix/],
  ['export function f(a: v128, b: floats): floats { return b * a; }', /do not mix/],
  ['export function f(): f64 { const a = i32x4.splat(1); return f64x2.extract_lane(a + a, 0); }', /lanes for doubles/],
  ['export function f(): usize { return memory.data(8); }', /depends on inlining/],
])('%s does not compile', async (source, message) => {
  await expect(compile(source)).rejects.toThrow(message);
});
