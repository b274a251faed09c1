const { existsSync, readFileSync, writeSync } = require('node:fs');

// In KiB. On Linux maxRSS can be inherited from the parent, which VmHWM is not.
process.on('exit', () => {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  writeSync(2, `${/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS}`);
});
