// Closes a run with a line that says why its tests were skipped.

export default class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests('skipped')]);
    const filter = process.argv.find((argument) => argument.startsWith('--tags-filter='));
    const reasonFor = (test) => {
      const isLong = test.tags.includes('long');
      if (filter?.endsWith('=!long') && isLong) return 'are long, and run with `npm run test:long`';
      if (filter?.endsWith('=long') && !isLong) return 'are quick, and run with `npm test`';
      if (process.argv.includes('-t')) return 'do not match the name given';
      return test.result().note ?? 'need reference data or another platform (see CONTRIBUTING.md)';
    };
    const counts = new Map();
    for (const reason of skipped.map(reasonFor)) counts.set(reason, (counts.get(reason) ?? 0) + 1);
    const reasons = Array.from(counts, ([reason, count]) => `${count} ${reason}`);
    if (skipped.length > 0) console.log(`Of the ${skipped.length} skipped tests, ${reasons.join('; ')}.`);
  }
}
