// A flag table declares each flag once, under the name of the option that it sets. The help, the parsing and the options
// that reach the library all come from it.
import { Option, type Command } from 'commander';

/** Each entry makes a new `Option`, since commander ties one to its command. */
export type FlagTable<Options> = { readonly [Name in keyof Options]?: () => Option };

export function flag<Value>(
  usage: string,
  help: string,
  parse?: (text: string, earlier: Value) => Value,
  fallback?: unknown,
): () => Option {
  return () => {
    const option = new Option(usage, help).default(fallback);
    return parse ? option.argParser(parse) : option;
  };
}

/** A flag with a list of values, of which the first is the default. */
export function choice(usage: string, help: string, choices: readonly string[]): () => Option {
  return () => new Option(usage, help).choices(choices).default(choices[0], choices[0]);
}

export function addFlags(command: Command, table: FlagTable<Record<string, unknown>>): Command {
  for (const make of Object.values(table)) command.addOption(make!());
  return command;
}

/** `flags` are the values that commander has parsed. */
export function optionsFrom<Options>(flags: object, table: FlagTable<Options>): Partial<Options> {
  const entries = Object.entries(table as Record<string, () => Option>);
  const values = flags as Record<string, unknown>;
  return Object.fromEntries(entries.map(([name, make]) => [name, values[make().attributeName()]])) as Partial<Options>;
}
