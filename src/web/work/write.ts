import { extensionOf, isUalf, writeStrokes, type StrokeFormat } from '../../formats/write/strokes.js';
import { Status } from '../../model/strokes.js';
import type { Analysis } from './protocol.js';

export const CLASS_COLUMNS = ['cloud', 'cloudProbability', 'heightM'] as const;
export const FLASH_COLUMNS = ['flash', 'strokeInFlash', 'strikePoint'] as const;
const OPTIONAL_COLUMNS = ['peakCurrentKa', ...CLASS_COLUMNS, ...FLASH_COLUMNS] as const;

/** `leftOut` counts the strokes that the format cannot hold. */
export async function write({
  sensors,
  strokes,
  format,
}: Pick<Analysis, 'sensors' | 'strokes'> & { format: StrokeFormat }): Promise<{ file: File; leftOut: number }> {
  const parts: Blob[] = [];
  const optionalColumns = OPTIONAL_COLUMNS.filter((name) => strokes[name]);
  for await (const bytes of writeStrokes([strokes], sensors, format, { optionalColumns })) {
    parts.push(new Blob([bytes]));
  }
  const leftOut = isUalf(format) ? strokes.status.filter((status) => status !== Status.ok).length : 0;
  return { file: new File(parts, `strokes.${extensionOf(format)}`), leftOut };
}
