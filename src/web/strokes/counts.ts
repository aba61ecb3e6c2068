import { hasPosition, Rejected, Status, type StrokeBatch } from '../../model/strokes.js';
import { fixed } from '../../report/words.js';
import { counted } from '../../util/counted.js';

function countOf(values: Uint8Array | Float64Array, holds: (value: number, index: number) => boolean): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (holds(values[i], i)) count++;
  return count;
}

/** How many events there are of each class and status, and how many reports were set aside. */
export function describeCounts({ count, status, cloud, rejected }: StrokeBatch): string {
  const ofClass = (isCloud: number): number =>
    countOf(status, (code, k) => hasPosition(code) && cloud?.[k] === isCloud);
  const classes =
    cloud && `${counted(ofClass(0), 'ground stroke')} and ${counted(ofClass(1), 'cloud pulse')} were located.`;
  const statuses = listOf({
    ok: countOf(status, (code) => code === Status.ok),
    ambiguous: countOf(status, (code) => code === Status.ambiguous),
    inconsistent: countOf(status, (code) => code === Status.inconsistent),
    'not located': countOf(status, (code) => !hasPosition(code)),
  });
  const setAside = listOf({
    'as sky waves': countOf(rejected, (bits) => (bits & Rejected.skyWave) !== 0),
    'as outliers': countOf(rejected, (bits) => bits !== 0 && (bits & Rejected.skyWave) === 0),
  });
  return [
    `${counted(count, cloud ? 'event' : 'stroke')}: ${statuses}.`,
    classes,
    setAside && `Reports set aside: ${setAside}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

const listOf = (counts: Readonly<Record<string, number>>): string =>
  Object.entries(counts)
    .flatMap(([words, count]) => (count > 0 ? `${fixed(count)} ${words}` : []))
    .join(', ');
