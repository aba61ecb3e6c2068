// Preloaded into the command, to tell how many tasks it gave to other threads.
const { isMainThread } = process.getBuiltinModule('node:worker_threads');

if (isMainThread) {
  const { postMessage } = MessagePort.prototype;
  let tasks = 0;
  MessagePort.prototype.postMessage = function (message, ...rest) {
    if (message?.task) tasks++;
    return postMessage.call(this, message, ...rest);
  };
  process.on('exit', () => console.error(`tasks for workers: ${tasks}`));
}
