// Divides an archive into the parts that get an output each. Every stroke belongs to exactly one part, and a part can
// be made alone, from its own few files, whichever process makes the others.
import type { TimeSpan } from '../../model/options.js';
import { formatTime, S_PER_DAY } from '../../model/time.js';
import { REPORT_EXTENSION, type InputFile } from '../input/find-files.js';
import { dayOf, SAME_TIME_S, type Calendar, type DaySpan, type FileSurvey } from '../input/survey.js';
import type { TimePart } from './raw-strokes.js';

/** Files are given by their indices, in order. */
export interface ArchivePart extends TimePart {
  /** The output's path in the folder, without the extension. */
  readonly stem: string;
  /** The files whose bad rows go with this output. A part that is named after a file has that one, and any packed copy. */
  readonly ownFiles: readonly number[];
  /** All the files that it is made from. */
  readonly files: readonly number[];
  readonly isDay?: boolean;
  /** Some of its strokes have no time, and so lie in no period. */
  readonly hasTimeless?: boolean;
}

const inOrder = (files: Iterable<number>): number[] => [...new Set(files)].sort((a, b) => a - b);
const spanOf = ({ firstS, lastS }: DaySpan): TimeSpan => ({ fromS: firstS - SAME_TIME_S, toS: lastS + SAME_TIME_S });
const stemOf = ({ relative }: InputFile): string => relative.replace(REPORT_EXTENSION, '');
const unpackedPathOf = ({ path }: InputFile): string => path.replace(/\.gz$/i, '');

/** Each file alone, except that x.csv and x.csv.gz go together where one follows the other. */
function withPackedCopies(files: readonly InputFile[], count: number): number[][] {
  const groups: number[][] = [];
  for (let file = 0; file < count; file++) {
    if (file > 0 && unpackedPathOf(files[file]) === unpackedPathOf(files[file - 1])) groups.at(-1)!.push(file);
    else groups.push([file]);
  }
  return groups;
}

/** A part for each file. A stroke with rows in several files goes with the first. */
export function groupedParts(files: readonly InputFile[], calendar: Calendar): ArchivePart[] {
  return withPackedCopies(files, calendar.surveys.length).map((ownFiles) => ({
    stem: stemOf(files[ownFiles[0]]),
    ownFiles,
    files: inOrder(ownFiles.flatMap((file) => [file, ...calendar.neighboursOf(file)])),
    spans: ownFiles.flatMap((file) => calendar.surveys[file].days.map(spanOf)),
    hasTimeless: ownFiles.some((file) => calendar.surveys[file].hasTimeless),
  }));
}

/** A part for each file. Where files overlap in time, the strokes go with the first. */
function rawFileParts(files: readonly InputFile[], calendar: Calendar, reachS: number): ArchivePart[] {
  return withPackedCopies(files, calendar.surveys.length).map((ownFiles) => {
    const days = ownFiles.flatMap((file) => calendar.surveys[file].days);
    const near = days.flatMap(({ firstS, lastS }) => [...calendar.between(firstS - reachS, lastS + reachS)]);
    return {
      stem: stemOf(files[ownFiles[0]]),
      ownFiles,
      files: inOrder([...ownFiles, ...near.map((other) => other.file)]),
      spans: days.map(spanOf),
      except: near.filter((other) => other.file < ownFiles[0]).map((other) => spanOf(other.span)),
    };
  });
}

/** The one sensor that all these reports are from, if there is one. */
function onlySensorOf(spans: readonly DaySpan[]): number | undefined {
  const sensor = spans.at(0)?.onlySensor;
  return spans.every(({ onlySensor }) => onlySensor === sensor) ? sensor : undefined;
}

/** A part for each UTC day on which two sensors reported, named as in 2024-07-13. */
function dailyParts(calendar: Calendar, reachS: number): ArchivePart[] {
  const parts = new Map<number, ArchivePart & { ownFiles: number[]; files: number[] }>();
  for (const day of calendar.days) {
    const [fromS, toS] = [day * S_PER_DAY, (day + 1) * S_PER_DAY];
    const near = [...calendar.between(fromS - reachS, toS + reachS)];
    if (onlySensorOf(near.map(({ span }) => span)) !== undefined) continue;
    const stem = formatTime(fromS).split('T')[0];
    parts.set(day, { stem, isDay: true, ownFiles: [], files: near.map(({ file }) => file), spans: [{ fromS, toS }] });
  }
  // A file's bad rows go with the day of most of its reports. Those of a file with no such day go with the first day.
  const [firstPart] = parts.values();
  calendar.surveys.forEach(({ days, hasBadRows }: FileSurvey, file) => {
    const byCount = days.toSorted((a, b) => b.count - a.count).map(({ firstS }) => parts.get(dayOf(firstS)));
    const home = byCount.find(Boolean) ?? (hasBadRows ? firstPart : undefined);
    home?.ownFiles.push(file);
    home?.files.push(file);
  });
  return [...parts.values()].map((part) => ({ ...part, files: inOrder(part.files) }));
}

/** A file with one sensor's reports has no strokes of its own. So an archive of mostly such files is divided into days. */
export function rawParts(files: readonly InputFile[], calendar: Calendar, reachS: number): ArchivePart[] {
  const filled = calendar.surveys.filter(({ days }) => days.length > 0);
  const ofOneSensor = filled.filter(({ days }) => onlySensorOf(days) !== undefined);
  return 2 * ofOneSensor.length > filled.length ? dailyParts(calendar, reachS) : rawFileParts(files, calendar, reachS);
}
