declare module 'lerc' {
  interface Block {
    readonly pixels: readonly (Float32Array | Float64Array)[];
    /** 0 for each missing cell. Null where none is. */
    readonly mask: Uint8Array | null;
  }
  const lerc: { decode(bytes: ArrayBufferLike, options: { returnPixelInterleavedDims: boolean }): Block };
  export default lerc;
}
