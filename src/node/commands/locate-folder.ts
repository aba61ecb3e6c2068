// Locates each input into an output of its own. A receipt for each lets a later run keep what is still good.
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { StrokeFormat } from '../../formats/write/strokes.js';
import { SfericError } from '../../model/errors.js';
import type { Delivery } from '../parallel/archive.js';
import { BadRowsFile } from '../output/bad-rows.js';
import { attempt, UsageError } from '../errors.js';
import { settingsFingerprint } from '../cluster/fingerprint.js';
import { BAD_ROWS_SUFFIX, REPORT_EXTENSION, shareOf, type InputFile, type Share } from '../input/find-files.js';
import { addTallies, emptyTally, type Located, type Tally } from '../parallel/locate-job.js';
import { startRun, type Run } from './run.js';
import type { Host, Settings } from './settings.js';
import { createStrokeWriter, tellTally } from '../output/stroke-writer.js';
import { counted, formatCount } from '../output/terminal.js';

export interface FolderSettings extends Settings {
  readonly outputDir: string;
  readonly share?: Share;
  /** Only tell whether every output is up to date. */
  readonly check?: boolean;
}

const RECEIPT = { format: 'sferic-receipt', version: 1 } as const;

interface Receipt {
  readonly madeFrom: string;
  readonly outputBytes: number;
  readonly tally: Tally;
  readonly badRows: number;
}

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

/** Undefined unless the output is as that run left it, and was made from the same input and settings. */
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

/** Takes the deliveries of one input, which come next. */
async function writeTarget(
  target: Target,
  deliveries: AsyncIterator<Delivery<Located>>,
  format: StrokeFormat,
  { outputs, terminal }: Host,
): Promise<Receipt> {
  const sink = await outputs.open(target.output, { durable: true });
  const writer = await createStrokeWriter(sink, format, terminal);
  const badRows = new BadRowsFile(target.badRows, outputs);
  for (let isLast = false; !isLast;) {
    const delivery = (await deliveries.next()).value as Delivery<Located>;
    await badRows.add(delivery.badRows);
    await writer.add(delivery);
    isLast = delivery.isLast;
  }
  const tally = await writer.finish();
  // At no moment may an old receipt vouch for a new output.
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
  const { outputDir, share, check } = settings;
  const run = await startRun(settings, host);
  const targets = shareOf(targetsOf(run, outputDir, format), share);
  const kept = targets.map(validReceipt);
  const missing = targets.filter((_, i) => !kept[i]);
  if (check && missing.length > 0) {
    const cause = `${formatCount(missing.length)} of ${counted(targets.length, 'output')} missing or out of date`;
    throw new SfericError(`${cause}, the first being ${missing[0].output}; run again to make them`);
  }

  const receipts = kept.filter((receipt) => receipt !== undefined);
  const job = { kind: 'locate', sensors: run.sensors ?? [], options: run.locateOptions, format } as const;
  const deliveries = run.pass('locating', job, await run.sources(missing.map(({ input }) => input)), { apart: true });
  for (const target of missing) receipts.push(await writeTarget(target, deliveries, format, host));

  const keptCount = formatCount(targets.length - missing.length);
  host.terminal.say(
    ...run.notes,
    `Wrote ${counted(missing.length, 'file')} in ${outputDir}, and kept ${keptCount} from an earlier run.`,
  );
  tellTally(receipts.map(({ tally }) => tally).reduce(addTallies, emptyTally()), format, host.terminal);
  const skipped = receipts.reduce((sum, { badRows }) => sum + badRows, 0);
  if (skipped > 0)
    host.terminal.warn(`skipped ${counted(skipped, 'bad row')}, kept in the files *${BAD_ROWS_SUFFIX} there`);
}
