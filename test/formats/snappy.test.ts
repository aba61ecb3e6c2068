import fc from 'fast-check';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { describe, expect, it } from 'vitest';
import { WasmSnappy } from '../../src/formats/parquet/snappy.js';

const wasm = new WasmSnappy();

describe('Snappy', () => {
  const unpacked = (input, length) => Buffer.from(wasm.unpack(Uint8Array.from(input), length));

  it("unpacks what hyparquet-writer's Snappy packs", () => {
    const piece = fc.oneof(fc.uint8Array({ maxLength: 9 }), fc.uint8Array({ maxLength: 700, size: 'max' }));
    const property = fc.property(fc.array(fc.tuple(piece, fc.nat(20))), (pieces) => {
      const once = pieces.flatMap(([bytes, times]) => Array(times).fill(bytes));
      const original = Buffer.concat([...once, ...once]);
      expect(unpacked(snappyCompress(original), original.length).equals(original)).toBe(true);
    });
    fc.assert(property, { seed: 23, numRuns: 100 });
  });

  it('copies from a distance given in four bytes', () => {
    expect(String(unpacked([7, 1 << 2, 97, 98, (4 << 2) | 3, 2, 0, 0, 0], 7))).toBe('abababa');
  });

  it.each([
    ['too short', [3, 1 << 2, 97, 98], 3],
    ['too long', [1, 1 << 2, 97, 98], 1],
    ['cut within a literal', [2, 1 << 2, 97], 2],
    ['copying from before its start', [5, 0, 97, 1, 2], 5],
  ])('refuses a stream that is %s', (_, input, length) => {
    expect(() => unpacked(input, length)).toThrow(/does not unpack/);
  });
});

it('leaves a page that is too large for WASM memory to the caller', () => {
  expect(wasm.unpack(Uint8Array.of(0), 2 ** 28)).toBeUndefined();
});
