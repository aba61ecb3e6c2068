// Preloaded into the command, so that it uses its workers even on a small input, however busy the machine is.
const timers = process.getBuiltinModule('node:timers/promises');

if (process.getBuiltinModule('node:worker_threads').isMainThread) {
  // With a fast clock, the first task seems slow enough to start workers for.
  const now = performance.now.bind(performance);
  performance.now = () => 1e4 * now();

  // After a task of its own the main thread lets the event loop turn. Hold it there until the workers are ready.
  let starting = 0;
  process.on('worker', (worker) => {
    starting++;
    worker.on('message', (message) => message === 'ready' && starting--);
    worker.on('error', () => (starting = 0));
  });
  const { setImmediate } = timers;
  timers.setImmediate = async (value) => {
    await setImmediate();
    while (starting > 0) await timers.setTimeout(5);
    return value;
  };
}
