// Locates the strokes of a feed as they come, and writes each at once.
import { GroupingContext } from '../../correlate/context.js';
import { Tally, type CorrelationCounts } from '../../correlate/counts.js';
import { sensorWarnings } from '../../correlate/describe.js';
import { Grouper } from '../../correlate/grouper.js';
import { liveCuts } from '../../correlate/live.js';
import { createWasmSpanSearch } from '../../correlate/wasm.js';
import type { BadRow } from '../../formats/options.js';
import { isWithin } from '../../formats/order/stroke-times.js';
import { createResidualEncoder } from '../../formats/write/residuals.js';
import { SfericError } from '../../model/errors.js';
import { OPTIONAL_COLUMNS } from '../../model/reports/columns.js';
import { UsageError } from '../errors.js';
import { openLiveReports, type LiveReports } from '../input/live-reports.js';
import { badRowsFileOf } from '../output/bad-rows.js';
import { SIGNALS } from '../output/outputs.js';
import type { Sink } from '../output/sinks.js';
import { createStrokeWriter, printTally } from '../output/stroke-writer.js';
import type { Terminal } from '../output/terminal.js';
import { release } from '../parallel/buffer-pool.js';
import { prepareLocate, type StrokeOutput } from '../parallel/locate-job.js';
import { tellOfGrouping } from '../run/raw-strokes.js';
import { startRun, type Run } from '../run/run.js';
import type { Host } from '../run/settings.js';
import type { LocateSettings } from './locate.js';

/** The search for a clock's offset takes some milliseconds, so the sensors are checked only this often. */
const CHECK_EVERY_MS = 10_000;
/** Further bad rows are only kept and counted. */
const MAX_BAD_ROW_WARNINGS = 100;

interface Sinks {
  readonly strokes: Sink;
  readonly residuals?: Sink;
  readonly grouped?: Sink;
}

/** A feed has no end to wait for, so each sensor's trouble is told when it first shows. */
function sensorWatch(counts: CorrelationCounts, terminal: Terminal): () => void {
  const told = new Set<string>();
  let checkedMs = performance.now();
  return () => {
    if (performance.now() - checkedMs < CHECK_EVERY_MS) return;
    for (const { code, sensor, message } of sensorWarnings(counts)) {
      if (!told.has(`${code} ${sensor}`)) terminal.warn(message);
      told.add(`${code} ${sensor}`);
    }
    checkedMs = performance.now();
  };
}

async function locateFeed(
  run: Run,
  { layout, batches }: LiveReports,
  asked: StrokeOutput,
  sinks: Sinks,
): Promise<void> {
  const { sensors = [], locateOptions: options, settings } = run;
  const { terminal } = run.host;
  const { period } = settings.read;
  const context = new GroupingContext(sensors, { ...options, ...settings.raw });
  const tally = new Tally(context);
  const grouper = new Grouper(context, tally, period && ((timeS) => isWithin([period], timeS)));
  const search = createWasmSpanSearch(context.network, options.engine);
  const output = { ...asked, withCloud: layout.columns.cloud !== undefined || run.calibration?.sky !== undefined };
  const locate = prepareLocate({ sensors, options, ...output, withResiduals: !!sinks.residuals });
  const writer = await createStrokeWriter(sinks.strokes, output, terminal);
  const optional = OPTIONAL_COLUMNS.map(({ name }) => name).filter((name) => name in layout.columns);
  const encoder = run.groupedEncoder({ optional });
  const watchSensors = sensorWatch(tally.counts, terminal);
  await sinks.grouped?.write(encoder.header);
  await sinks.residuals?.write(createResidualEncoder([]).header);
  try {
    for await (const cut of liveCuts(batches, context, tally)) {
      const batch = grouper.settle(cut, search(cut.span));
      watchSensors();
      if (batch.count === 0) continue;
      const { value, bytes } = locate([batch]);
      await writer.add({ value, bytes });
      release(bytes!);
      await sinks.residuals?.write(value.residuals!);
      await sinks.grouped?.write(encoder.encode(batch));
    }
  } finally {
    const located = await writer.finish();
    tellOfGrouping(tally.counts, terminal);
    printTally(located, output, options, terminal);
  }
}

/** A signal ends the feed as its sender would. It is raised again once the strokes that waited have been written. */
export async function locateLive(settings: LocateSettings, asked: StrokeOutput, host: Host): Promise<void> {
  const { outputs, terminal } = host;
  const run = await startRun({ ...settings, threads: 1 }, host);
  if (run.files.length !== 1)
    throw new UsageError('--live reads one feed; merge the reports into one pipe, and give -');
  const open = (path?: string, holds?: string): Promise<Sink> => outputs.openInPlace(path, holds);
  const sinks = {
    strokes: await open(settings.output),
    residuals: settings.residuals ? await open(settings.residuals, 'csv') : undefined,
    grouped: settings.grouped ? await open(settings.grouped, 'csv') : undefined,
  };
  const badRows = badRowsFileOf(settings, outputs);
  function onBadRow(row: BadRow): void {
    if (badRows.count < MAX_BAD_ROW_WARNINGS)
      terminal.warn(`skipped a bad row: ${new SfericError(row.reason, row).message}`);
    badRows.add(row);
  }

  const stop = new AbortController();
  for (const signal of SIGNALS) process.once(signal, () => stop.abort(signal));
  const feed = await openLiveReports(run.files[0], run.reader.options({ onBadRow }), stop.signal);
  if (feed) run.headers.check();
  if (feed) await locateFeed(run, feed, asked, sinks);
  if (settings.skipBadRows) await outputs.commit(await badRows.finish());
  badRows.tell(terminal);
  if (stop.signal.aborted) process.kill(process.pid, stop.signal.reason as NodeJS.Signals);
  if (!feed) throw new SfericError('the feed ended before its header', { file: run.files[0].name });
}
