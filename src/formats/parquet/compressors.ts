import type { Compressors } from 'hyparquet';

/** The package's codecs that are plain JavaScript. Snappy is built into hyparquet. */
async function plainCompressors(): Promise<Compressors> {
  const [{ decompress }, { gunzip }, { decompressBrotli }, { decompressLz4, decompressLz4Raw }] = await Promise.all([
    import('fzstd'),
    import('hyparquet-compressors/src/gzip.js'),
    import('hyparquet-compressors/src/brotli.js'),
    import('hyparquet-compressors/src/lz4.js'),
  ]);
  return {
    GZIP: (input, length) => gunzip(input, new Uint8Array(length)),
    ZSTD: (input) => decompress(input),
    BROTLI: decompressBrotli,
    LZ4: decompressLz4,
    LZ4_RAW: decompressLz4Raw,
  };
}

/** The codec LZ4 is Hadoop's framing, which starts with the first frame's length, or else a bare block, as fastparquet's is. */
function withBareLz4(compressors: Compressors): Compressors {
  const LZ4: Compressors['LZ4'] = (input, length) => {
    const view = new DataView(input.buffer, input.byteOffset, input.length);
    const isFramed = input.length > 8 && view.getUint32(0) <= length && view.getUint32(4) <= input.length - 8;
    return compressors[isFramed ? 'LZ4' : 'LZ4_RAW']!(input, length);
  };
  return { ...compressors, LZ4 };
}

let loaded: Promise<Compressors> | undefined;

/** The package starts WebAssembly as it loads, which fails where a page's policy or a memory limit forbids that. */
export function loadCompressors(): Promise<Compressors> {
  return (loaded ??= import('hyparquet-compressors')
    .then(({ compressors }) => compressors, plainCompressors)
    .then(withBareLz4));
}
