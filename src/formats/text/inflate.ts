// Inflates in JavaScript. DecompressionStream cannot serve: after a first member, hosts differ in whether they go on,
// stop in silence or throw, and none tells where the member ended.
import { Z_BUF_ERROR, Z_NO_FLUSH, Z_OK, Z_STREAM_END, zlibInflate, zlibInflateInit2, ZStream } from 'pako';
import { SfericError } from '../../model/errors.js';
import { BAD_GZIP, type Inflate } from '../read/gzip.js';

const OUTPUT_BYTES = 1 << 16;
/** zlib's code for a window of 32 KiB in a gzip wrapper. */
const GZIP_WINDOW = 16 + 15;

export function inflater(file?: string): Inflate {
  return async function* (pull) {
    const stream = new ZStream();
    zlibInflateInit2(stream, GZIP_WINDOW);
    for (let input; (input = await pull());) {
      Object.assign(stream, { input, next_in: 0, avail_in: input.length });
      do {
        const output = new Uint8Array(Math.min(OUTPUT_BYTES, 1024 + 64 * input.length));
        Object.assign(stream, { output, next_out: 0, avail_out: output.length });
        const status = zlibInflate(stream, Z_NO_FLUSH);
        if (status !== Z_OK && status !== Z_BUF_ERROR && status !== Z_STREAM_END)
          throw new SfericError(BAD_GZIP, { file });
        if (stream.next_out > 0) yield output.subarray(0, stream.next_out);
        if (status === Z_STREAM_END) return input.subarray(stream.next_in);
      } while (stream.avail_in > 0 || stream.avail_out === 0);
    }
    throw new SfericError(BAD_GZIP, { file });
  };
}
