import { getSystemErrorMap } from 'node:util';
import { BAD_GZIP } from '../formats/read/gzip.js';
import { SfericError } from '../model/errors.js';

/** A mistake in the command line, as opposed to one in a file. The exit status is 2. */
export class UsageError extends SfericError {}

export const NO_SENSORS = 'the network is missing; give it with --sensors FILE';

/** The reader of the output closed its end, as `head` does. This is not a failure. */
export class ClosedPipe extends Error {}

const EXPLANATIONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder; check the path',
  ENOTDIR: 'a part of the path is not a folder; check the path',
  EISDIR: 'it is a folder; name a file',
  EEXIST: 'a file of that name is in the way; choose another name',
  EACCES: 'permission denied; check the rights of the file and its folder',
  EPERM: 'permission denied; check the rights of the file and its folder',
  EROFS: 'the file system is read-only; write elsewhere',
  ENOSPC: 'the disk is full; free some space, or write elsewhere',
  EDQUOT: 'the disk quota is used up; free some space, or write elsewhere',
  EFBIG: 'the file is larger than the system allows; raise the limit, or write elsewhere',
  ELOOP: 'its links run in a circle; mend them',
};

export function codeOf(error: unknown): string | undefined {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export type Access = 'read' | 'write';

/** Turns a system error into a message that names the file and a remedy. Any other error is returned as it is. */
export function explain(error: unknown, access: Access, file: string): unknown {
  const code = codeOf(error);
  if (code === undefined) return error;
  if (access === 'write' && (code === 'EPIPE' || code === 'ECONNRESET')) return new ClosedPipe();
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  // The same message as the library gives for a bad gzip file.
  if (code === 'Z_BUF_ERROR' || code === 'Z_DATA_ERROR') return new SfericError(BAD_GZIP, { file });
  const cause = EXPLANATIONS[code] ?? getSystemErrorMap().get(errno)?.[1] ?? message;
  return new SfericError(`cannot ${access}: ${cause}`, { file });
}

/** Runs a system call on a file, and explains its failure. */
export function attempt<T>(access: Access, file: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw explain(error, access, file);
  }
}
