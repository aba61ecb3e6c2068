// Whether an output folder holds the results of one run, and all of them.
import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import { extensionOf, type StrokeFormat } from '../../formats/write/strokes.js';
import { SfericError } from '../../model/errors.js';
import { UsageError } from '../errors.js';
import { outputsIn, type FolderOutput, type Receipts, type Target } from './receipts.js';
import { type Terminal } from './terminal.js';
import { counted, formatCount } from '../../util/counted.js';

export interface FolderRules {
  readonly outputDir: string;
  /** Only tell whether every output is up to date. */
  readonly check?: boolean;
  /** Accept outputs of other settings, and outputs whose input is gone. */
  readonly allowMixed?: boolean;
}

/** Phrases that list the outputs with other settings, those whose input is gone, and any more. */
type OtherOutputs = Partial<Record<'mixed' | 'gone' | 'more', string>>;

const MAX_NAMED_OUTPUTS = 20;

/** As in `2 outputs whose input is gone: a.csv, b.csv`. Undefined for none. */
function listed(outputs: readonly FolderOutput[], what: string): string | undefined {
  if (outputs.length === 0) return undefined;
  const names = outputs.slice(0, MAX_NAMED_OUTPUTS).map(({ output }) => output);
  return `${counted(outputs.length, 'output')} ${what}: ${names.join(', ')}${outputs.length > names.length ? ', ...' : ''}`;
}

/** Describes the outputs in the folder that this run would not make. */
export function describeOthers(
  receipts: Receipts,
  targets: readonly Target[],
  settings: string,
  format: StrokeFormat,
): OtherOutputs {
  const groups = { mixed: [] as FolderOutput[], gone: [] as FolderOutput[], more: [] as FolderOutput[] };
  for (const other of outputsIn(receipts.folder, new Set(targets.map(({ output }) => output.path)))) {
    // The kinds of UALF share an extension.
    const looksAlike = other.strokeFormat !== format && extname(other.output) === `.${extensionOf(format)}`;
    const [isMixed, isGone] = [other.settings !== settings || looksAlike, !existsSync(receipts.inputOf(other))];
    if (isMixed) groups.mixed.push(other);
    if (isGone) groups.gone.push(other);
    if (!isMixed && !isGone) groups.more.push(other);
  }
  return {
    mixed: listed(groups.mixed, 'made with other settings'),
    gone: listed(groups.gone, 'whose input is gone'),
    more: listed(groups.more, 'of other inputs or in another format'),
  };
}

/** Stops where the folder would hold a mix of results, or under `--check` where it lacks any. Warns of the rest. */
export function judgeFolder(
  others: OtherOutputs,
  targets: readonly Target[],
  missing: readonly Target[],
  { outputDir, check, allowMixed }: FolderRules,
  terminal: Terminal,
): void {
  const { mixed, gone, more } = others;
  const faults = allowMixed ? [] : [mixed, check && gone].filter(Boolean);
  for (const found of [mixed, gone, more]) {
    if (found && !faults.includes(found)) terminal.warn(`${outputDir} also holds ${found}`);
  }
  const remedy = 'delete them, choose another folder, or add --allow-mixed';
  const problems = faults.length > 0 ? [`${outputDir} holds ${faults.join('; and ')}; ${remedy}`] : [];
  if (check && missing.length > 0) {
    const cause = `${formatCount(missing.length)} of ${counted(targets.length, 'output')} missing or out of date`;
    problems.unshift(`${cause}, the first being ${missing[0].output.path}; run again to make them`);
  }
  if (problems.length > 0) throw new (check ? SfericError : UsageError)(problems.join('\n'));
}
