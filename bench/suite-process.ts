const { default: suite } = await import(`./suites/${process.argv[2]}.ts`);
console.log(JSON.stringify(await suite()));
