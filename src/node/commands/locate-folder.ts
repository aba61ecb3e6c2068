// Locates each input into an output of its own. For each output, a small JSON file called a receipt records what it was
// made from, so that a later run can skip the outputs that are up to date.
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { StrokeFormat } from '../../formats/write/strokes.js';
import { sum } from '../../math/statistics.js';
import { SfericError } from '../../model/errors.js';
import type { CheckedResult } from '../parallel/run-job.js';
import { BadRowsFile } from '../output/bad-rows.js';
import { attempt, UsageError } from '../errors.js';
import { settingsFingerprint } from './fingerprint.js';
import { BAD_ROWS_SUFFIX, REPORT_EXTENSION, filesOfShard, type InputFile, type Shard } from '../input/find-files.js';
import { addTallies, emptyTally, type Located, type Tally } from '../parallel/locate-job.js';
import { startRun, type Run } from './run.js';
import type { Host, Settings } from './settings.js';
import { createStrokeWriter, printTally } from '../output/stroke-writer.js';
import { counted, formatCount } from '../output/terminal.js';

export interface FolderSettings extends Settings {
  readonly outputDir: string;
  readonly shard?: Shard;
  /** Only tell whether every output is up to date. */
  readonly check?: boolean;
}

const RECEIPT = { format: 'sferic-receipt', version: 1 } as const;

interface Receipt {
  /** The fingerprint of the settings, and the input's stamp. */
  readonly madeFrom: string;
  readonly outputBytes: number;
  readonly tally: Tally;
  readonly badRows: number;
}

/** One input, and the paths of what is written for it. */
interface Target {
  readonly input: InputFile;
  readonly output: string;
  readonly badRows: string;
  readonly receipt: string;
  readonly madeFrom: string;
}

function targetsOf(run: Run, folder: string, format: StrokeFormat): Target[] {
  const fingerprint = settingsFingerprint(run, format);
  const owners = new Map<string, string>();
  return run.files.map((input) => {
    if (input.size === undefined)
      throw new UsageError('an output folder needs files as inputs; use -o FILE', { file: input.name });
    const stem = input.relative.replace(REPORT_EXTENSION, '');
    const output = join(folder, `${stem}.${format}`);
    if (owners.has(output)) {
      const cause = `${owners.get(output)} and ${input.name} would both go to ${output}`;
      throw new UsageError(`${cause}; rename one, or give the folder that holds their folders`);
    }
    owners.set(output, input.name);
    run.host.outputs.refuseInput(output);
    return {
      input,
      output,
      badRows: join(folder, stem + BAD_ROWS_SUFFIX),
      receipt: join(folder, '.sferic', `${stem}.${format}.json`),
      madeFrom: `${fingerprint} ${input.stamp}`,
    };
  });
}

/** The receipt, if the output is unchanged since it was written and was made from the same input and settings. */
function validReceipt(target: Target): Receipt | undefined {
  try {
    const receipt = JSON.parse(readFileSync(target.receipt, 'utf8')) as Receipt & typeof RECEIPT;
    const { size, mtimeMs } = statSync(target.output);
    const isSame = receipt.version === RECEIPT.version && receipt.madeFrom === target.madeFrom;
    const isIntact = size === receipt.outputBytes && mtimeMs <= statSync(target.receipt).mtimeMs;
    return isSame && isIntact && (receipt.badRows === 0 || existsSync(target.badRows)) ? receipt : undefined;
  } catch {
    return undefined;
  }
}

/** Takes results from the iterator up to the last one of this target's input. */
async function writeTarget(
  target: Target,
  results: AsyncIterator<CheckedResult<Located>>,
  format: StrokeFormat,
  { outputs, terminal }: Host,
): Promise<Receipt> {
  const sink = await outputs.open(target.output, { durable: true });
  const writer = await createStrokeWriter(sink, format, terminal);
  const badRows = new BadRowsFile(target.badRows, outputs);
  for (let isLast = false; !isLast;) {
    const result = (await results.next()).value as CheckedResult<Located>;
    await badRows.add(result.badRows);
    await writer.add(result);
    isLast = result.isLast;
  }
  const tally = await writer.finish();
  // Remove the old receipt first, so that a crash cannot leave it beside the new output.
  attempt('write', target.receipt, () => rmSync(target.receipt, { force: true }));
  await outputs.commit(await badRows.finish(), sink);
  const receipt = {
    madeFrom: target.madeFrom,
    outputBytes: statSync(target.output).size,
    tally,
    badRows: badRows.count,
  };
  await outputs.save(target.receipt, `${JSON.stringify({ ...RECEIPT, ...receipt })}\n`, { durable: true });
  return receipt;
}

export async function locateIntoFolder(settings: FolderSettings, format: StrokeFormat, host: Host): Promise<void> {
  const { outputDir, shard, check } = settings;
  const run = await startRun(settings, host);
  const targets = filesOfShard(targetsOf(run, outputDir, format), shard);
  const kept = targets.map(validReceipt);
  const missing = targets.filter((_, i) => !kept[i]);
  if (check && missing.length > 0) {
    const cause = `${formatCount(missing.length)} of ${counted(targets.length, 'output')} missing or out of date`;
    throw new SfericError(`${cause}, the first being ${missing[0].output}; run again to make them`);
  }

  const receipts = kept.filter((receipt) => receipt !== undefined);
  const job = { kind: 'locate', sensors: run.sensors ?? [], options: run.locateOptions, format } as const;
  const results = run.runJob('locating', job, await run.sources(missing.map(({ input }) => input)), { separate: true });
  for (const target of missing) receipts.push(await writeTarget(target, results, format, host));

  const keptCount = formatCount(targets.length - missing.length);
  host.terminal.say(
    ...run.notes,
    `Wrote ${counted(missing.length, 'file')} in ${outputDir}, and kept ${keptCount} from an earlier run.`,
  );
  printTally(receipts.map(({ tally }) => tally).reduce(addTallies, emptyTally()), format, host.terminal);
  const skipped = sum(receipts.map(({ badRows }) => badRows));
  if (skipped > 0)
    host.terminal.warn(`skipped ${counted(skipped, 'bad row')}, kept in the files *${BAD_ROWS_SUFFIX} there`);
}
