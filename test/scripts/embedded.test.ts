import fc from 'fast-check';
import { expect, it } from 'vitest';
import { embedded } from '../../scripts/build-wasm.js';
import { bytesOf } from '../../src/engine/wasm/compile.js';

it('any bytes are embedded as printable ASCII, and come back whole', () => {
  const byte = fc.oneof(fc.nat(255), fc.integer({ min: 0x1f, max: 0x23 }));
  fc.assert(
    fc.property(fc.array(byte, { maxLength: 1000, size: 'max' }), (values) => {
      const text = embedded(Uint8Array.from(values));
      expect(text).toMatch(/^[!-~]*$/);
      expect([...bytesOf(text)]).toEqual(values);
    }),
    { seed: 1, numRuns: 50 },
  );
});
