import { SfericError } from './errors.js';

/** The error for a raw stream among grouped reports. Both arguments are names of files. */
export function mixedKinds(raw: string, grouped: string): SfericError {
  const cause = `it has no stroke column, so it is a raw stream, while ${grouped} has one`;
  return new SfericError(`${cause}; give raw streams and grouped reports in separate runs`, { file: raw });
}
