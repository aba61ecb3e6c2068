import type { Compressors } from 'hyparquet';

/** The package's codecs that are plain JavaScript. Snappy is in snappy.ts. */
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

let loaded: Promise<Compressors> | undefined;

/** The package starts WebAssembly as it loads, which fails where a page's policy or a memory limit forbids that. */
export function loadCompressors(): Promise<Compressors> {
  return (loaded ??= import('hyparquet-compressors').then(({ compressors }) => compressors, plainCompressors));
}
