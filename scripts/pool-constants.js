// Moves a module's SIMD constants into memory. V8 builds each one from integer registers wherever it is used, which
// takes three instructions and holds up the floating-point pipes; a load takes one.
import binaryen from 'assemblyscript/binaryen';

/** The pool lies below the module's own data, which asconfig.json's `memoryBase` starts at POOL_END. */
const POOL_START = 64;
const POOL_END = 4096;
const CONSTANT = /\(v128\.const i32x4 ([^)]+)\)/g;

export function poolConstants(bytes) {
  const addresses = new Map();
  const toLoad = (constant, words) => {
    // Zero costs nothing to make.
    if (words.split(' ').every((word) => Number(word) === 0)) return constant;
    if (!addresses.has(words)) addresses.set(words, POOL_START + 16 * addresses.size);
    return `(v128.load (i32.const ${addresses.get(words)}))`;
  };
  const lines = binaryen.readBinary(bytes).emitText().split('\n');
  const text = lines.map((line) => (line.startsWith(' (global ') ? line : line.replace(CONSTANT, toLoad))).join('\n');
  if (POOL_START + 16 * addresses.size > POOL_END)
    throw new Error('too many SIMD constants: raise memoryBase and POOL_END');

  const pool = Uint32Array.from(
    [...addresses.keys()].flatMap((words) => words.split(' ')),
    Number,
  );
  const data = Buffer.from(pool.buffer).toString('hex').replace(/../g, '\\$&');
  const pooled = binaryen.parseText(text.replace(/\)\s*$/, `(data (i32.const ${POOL_START}) "${data}"))`));
  const { BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt, SIMD128 } = binaryen.Features;
  pooled.setFeatures(BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt | SIMD128);
  if (!pooled.validate()) throw new Error('pooling the constants broke the module');
  return pooled.emitBinary();
}
