import { SfericError } from '../../model/errors.js';

export const BAD_GZIP = 'the gzip data is cut short or damaged; copy or download the file again';

/** Compressed bytes for one write. Some hosts inflate a whole write at once, which can be a thousand times as much. */
const FEED_BYTES = 1 << 14;

/** The platform's inflater checks the length and the checksum, so a cut or damaged file cannot pass for a short one. */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>, file?: string): AsyncGenerator<Uint8Array, void> {
  const { readable, writable } = new DecompressionStream('gzip');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  let sourceFailure: { error: unknown } | undefined;

  // The reader learns of every failure of the inflater, so the feeder only has to stop.
  const succeeds = (step: Promise<void>): Promise<boolean> => step.then(() => true).catch(() => false);
  async function feed(): Promise<void> {
    try {
      for await (const chunk of chunks) {
        for (let at = 0; at < chunk.length; at += FEED_BYTES) {
          if (!(await succeeds(writer.write(new Uint8Array(chunk.subarray(at, at + FEED_BYTES)))))) return;
        }
      }
    } catch (error) {
      sourceFailure = { error };
    }
    await succeeds(writer.close());
  }

  void feed();
  try {
    for (;;) {
      const next = await reader.read().catch(() => undefined);
      if (sourceFailure) throw sourceFailure.error;
      if (!next) throw new SfericError(BAD_GZIP, { file });
      if (next.done) return;
      yield next.value;
    }
  } finally {
    await succeeds(reader.cancel());
  }
}
