// A gzip file may have several members, with zeros between and after them as tapes and block devices leave them.
import { SfericError } from '../../model/errors.js';
import { CR, LF, utf8 } from '../bytes.js';
import { MAX_EMPTY_LINES } from '../limits.js';

export const BAD_GZIP = 'the gzip data is cut short or damaged; copy or download the file again';

type Chunks = AsyncIterable<Uint8Array>;

/** Takes the next compressed bytes; undefined at the end. */
export type Pull = () => Promise<Uint8Array | undefined>;

/** Inflates one member or more, and returns what it has pulled and not used. It checks lengths and checksums. */
export type Inflate = (pull: Pull) => AsyncGenerator<Uint8Array, Uint8Array | undefined>;

async function* members(chunks: Chunks, inflate: Inflate): AsyncGenerator<Uint8Array, void> {
  const source = chunks[Symbol.asyncIterator]();
  let unused: Uint8Array | undefined;
  const pull: Pull = async () => {
    const chunk = unused ?? ((await source.next()).value as Uint8Array | undefined);
    unused = undefined;
    return chunk;
  };
  try {
    for (let chunk; (chunk = await pull());) {
      const start = chunk.findIndex((byte) => byte !== 0);
      if (start < 0) continue;
      unused = chunk.subarray(start);
      unused = yield* inflate(pull);
    }
  } finally {
    await source.return?.();
  }
}

const IS_FILLER = new Uint8Array(256);
for (const byte of utf8('\n\r\t ,;|#"\0')) IS_FILLER[byte] = 1;

/** The lines of a chunk that holds nothing else, or else 0. */
function emptyLines(chunk: Uint8Array): number {
  let lines = 0;
  for (let i = 0; i < chunk.length; i++) {
    if (!IS_FILLER[chunk[i]]) return 0;
    if (chunk[i] === LF || (chunk[i] === CR && chunk[i + 1] !== LF)) lines++;
  }
  return lines;
}

const MAX_HELD_BYTES = 32 << 20;

/** A megabyte can unpack to a billion empty lines. They are held back, so that no time is spent on reading them. */
export async function* gunzipWith(inflate: Inflate, chunks: Chunks, file?: string): AsyncGenerator<Uint8Array, void> {
  const held: Uint8Array[] = [];
  let [total, heldBytes] = [0, 0];
  for await (const chunk of members(chunks, inflate)) {
    const lines = emptyLines(chunk);
    if ((total += lines) > MAX_EMPTY_LINES) {
      const cause = `it unpacks to more than the limit of ${MAX_EMPTY_LINES} empty lines`;
      throw new SfericError(`${cause}; check that it is the right file, or remove them`, { file });
    }
    held.push(chunk);
    if (lines > 0 && (heldBytes += chunk.length) < MAX_HELD_BYTES) continue;
    heldBytes = 0;
    yield* held.splice(0);
  }
  yield* held;
}
