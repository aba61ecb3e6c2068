// The outputs of a command that has one result, and may draw it in a report.
import type { Host } from '../run/settings.js';
import type { OpenOptions } from './outputs.js';
import type { Sink } from './sinks.js';
import { harmless } from './terminal.js';

export interface ResultSettings {
  readonly output?: string;
  readonly json?: boolean;
  readonly report?: string;
}

/** Makes the page. The module with the reports is loaded only for a run that asks for one. */
export type Render = (reports: typeof import('../../report/index.js')) => string | Promise<string>;

export class Results {
  private constructor(
    private readonly settings: ResultSettings,
    private readonly host: Host,
    readonly sink: Sink,
    readonly reportSink?: Sink,
  ) {}

  /** Call it before the work, so that a wrong path fails at once. `holds` is the output's extension, if it has only one. */
  static async open(
    settings: ResultSettings,
    host: Host,
    { holds }: OpenOptions = { holds: settings.json ? 'json' : 'txt' },
  ): Promise<Results> {
    const { output, report } = settings;
    const sink = await host.outputs.open(output, { holds });
    return new Results(
      settings,
      host,
      sink,
      report === undefined ? undefined : await host.outputs.open(report, { holds: 'html' }),
    );
  }

  /** The report is committed first, since a closed standard output ends the run. */
  async write(text: string | undefined, render?: Render): Promise<void> {
    const { outputs, terminal } = this.host;
    if (this.reportSink) await outputs.finish(this.reportSink, await render!(await import('../../report/index.js')));
    terminal.clear();
    if (text !== undefined) await outputs.finish(this.sink, text);
    if (this.reportSink) terminal.say(`Wrote the report ${this.settings.report}.`);
  }

  /** As JSON, or as the text of `format`, which includes the warnings. */
  async writeFigures<Result extends object>(
    result: Result & { readonly warnings?: readonly string[] },
    format: (result: Result) => string,
    render?: Render,
  ): Promise<void> {
    const { json } = this.settings;
    await this.write(`${json ? JSON.stringify(result, null, 2) : harmless(format(result)).trimEnd()}\n`, render);
    if (json) result.warnings?.forEach((message) => this.host.terminal.warn(message));
  }
}
