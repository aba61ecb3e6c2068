// LERC stores the missing cells of floats as a mask in each block. The decoder of geotiff.js drops that mask, so they
// would read as 0. This decoder takes its place, and makes them NaN.
import { getDecoder, type BaseDecoder, type Pool } from 'geotiff';
import lerc from 'lerc';

type Parameters = BaseDecoder['parameters'] & { readonly LercParameters?: ArrayLike<number> };

/** The TIFF codes of the compression that may follow LERC, by LERC's own code: none, Deflate and Zstandard. */
const OUTER_COMPRESSIONS = [1, 8, 50_000];

async function decode(block: ArrayBufferLike, parameters: Parameters): Promise<ArrayBufferLike> {
  const outer = await getDecoder(OUTER_COMPRESSIONS[parameters.LercParameters?.[1] ?? 0], parameters);
  const { pixels, mask } = lerc.decode(await outer.decodeBlock(block), { returnPixelInterleavedDims: true });
  const [values] = pixels;
  mask?.forEach((isPresent, cell) => {
    if (!isPresent) values[(cell * values.length) / mask.length] = NaN;
  });
  return values.buffer;
}

/** For the option `pool` of `readRasters`, which is how one read can be given its own decoder. */
export const LERC_FLOATS = {
  bindParameters: (_: number, parameters: Parameters) => ({
    decode: (block: ArrayBufferLike) => decode(block, parameters),
  }),
} as unknown as Pool;
