// hyparquet-compressors declares types only for its index.
declare module 'hyparquet-compressors/src/*' {
  type Decompress = (input: Uint8Array, outputLength: number) => Uint8Array;
  export const gunzip: (input: Uint8Array, output: Uint8Array) => Uint8Array;
  export const decompressBrotli: Decompress;
  export const decompressLz4: Decompress;
  export const decompressLz4Raw: Decompress;
}
