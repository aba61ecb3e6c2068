// Runs a command, prints any error, and exits with the matching status.
import type { Command } from 'commander';
import { ClosedPipe, UsageError } from '../node/errors.js';
import { Outputs } from '../node/output/outputs.js';
import { createTerminal, type Terminal } from '../node/output/terminal.js';
import type { Host } from '../node/run/settings.js';

export const Exit = { done: 0, failed: 1, badUsage: 2 } as const;

/** Tells what went wrong, and returns the exit status. */
function explainFailure(error: unknown, terminal: Terminal): number {
  if (error instanceof ClosedPipe) return Exit.done;
  // Checked by name, since the report is a bundle of its own, with its own copy of the class.
  if (error instanceof Error && error.name === 'SfericError') {
    terminal.fail(error.message);
    return error instanceof UsageError ? Exit.badUsage : Exit.failed;
  }
  const { message = String(error), stack = message } = error instanceof Error ? error : {};
  const advice = 'this is a fault in Sferic or the machine; SFERIC_DEBUG=1 shows where it arose';
  terminal.fail(process.env.SFERIC_DEBUG ? stack : `${message}; ${advice}`);
  return Exit.failed;
}

export const examplesText = (lines: readonly string[]): string =>
  `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;

/** `work` gets the command's arguments, and then its flags. */
export function setAction<Args extends unknown[]>(
  command: Command,
  examples: readonly string[],
  work: (host: Host, ...args: Args) => Promise<void>,
): void {
  command.addHelpText('after', examplesText(examples)).action(async (...args) => {
    const terminal = createTerminal(command.opts().quiet === true);
    const outputs = new Outputs(terminal.warn);
    // All output is written by now. Exit at once, without waiting for workers or for an input pipe that is still open.
    const end = (status: number): never => {
      terminal.clear();
      outputs.discard();
      process.exit(status);
    };
    const fail = (error: unknown): never => end(explainFailure(error, terminal));
    process.on('uncaughtException', fail);
    await work({ terminal, outputs }, ...(args as unknown as Args)).catch(fail);
    end(Number(process.exitCode ?? Exit.done));
  });
}
