// The codecs besides Snappy, which is built into hyparquet. They are taken one by one, since the package's index starts
// WebAssembly as it loads, which fails where a page's policy or a memory limit forbids that.
import { decompress } from 'fzstd';
import type { Compressors } from 'hyparquet';
import { decompressBrotli } from 'hyparquet-compressors/src/brotli.js';
import { gunzip } from 'hyparquet-compressors/src/gzip.js';
import { decompressLz4, decompressLz4Raw } from 'hyparquet-compressors/src/lz4.js';

export const COMPRESSORS: Compressors = {
  GZIP: (input, length) => gunzip(input, new Uint8Array(length)),
  ZSTD: (input) => decompress(input),
  BROTLI: decompressBrotli,
  LZ4_RAW: decompressLz4Raw,
  /** Hadoop's framing, which starts with the first frame's length, or else a bare block, as fastparquet's is. */
  LZ4(input, length) {
    const view = new DataView(input.buffer, input.byteOffset, input.length);
    const isFramed = input.length > 8 && view.getUint32(0) <= length && view.getUint32(4) <= input.length - 8;
    return (isFramed ? decompressLz4 : decompressLz4Raw)(input, length);
  },
};
