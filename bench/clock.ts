// On a busy machine only processor time can be compared. It also counts V8's compiling and collecting on other threads.
export const usesProcessorTime = process.env.SFERIC_CLOCK === 'processor';

export function nowS(): number {
  if (!usesProcessorTime) return performance.now() / 1000;
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
