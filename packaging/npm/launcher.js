#!/usr/bin/env node
// Runs the program that npm installed for this platform, as one of this package's optional dependencies.
'use strict';

const { isUtf8 } = require('node:buffer');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

/** The program's own status for an error before the run. */
const NOT_RUN = 2;
const IS_WINDOWS = process.platform === 'win32';
const IS_LINUX = process.platform === 'linux';
/** @type {NodeJS.Signals[]} */
const STOP_SIGNALS = IS_WINDOWS
  ? ['SIGINT', 'SIGBREAK']
  : ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGABRT', 'SIGUSR1', 'SIGUSR2', 'SIGALRM', 'SIGTERM'];
/** @type {Record<string, string>} */
const GLIBC_LOADERS = { x64: '/lib64/ld-linux-x86-64.so.2', arm64: '/lib/ld-linux-aarch64.so.1' };

/**
 * @param {string} message
 * @param {string} hint
 * @returns {never}
 */
function fail(message, hint) {
  console.error(`error: ${message}\nhint: ${hint}`);
  process.exit(NOT_RUN);
}

/**
 * @param {string} file
 * @returns {{version: string, optionalDependencies: Record<string, string>}}
 */
function readManifest(file) {
  return JSON.parse(fs.readFileSync(file, 'utf8'));
}

/** @returns {string} */
function findProgram() {
  const { version, optionalDependencies } = readManifest(path.join(__dirname, '..', 'package.json'));
  const platform = `${process.platform}-${process.arch}`;
  const name = `@jtemplate/${platform}`;
  if (!(name in optionalDependencies)) {
    const known = Object.keys(optionalDependencies).map((other) => path.posix.basename(other));
    const hint = 'install a package that was built for this platform, or build the program with Cargo';
    fail(`this build of jtemplate has no package for ${platform}, only for ${known.join(', ')}`, hint);
  }
  if (IS_LINUX && !fs.existsSync(GLIBC_LOADERS[process.arch])) {
    fail(`${name} needs glibc, but ${GLIBC_LOADERS[process.arch]} is missing`, 'build the program with Cargo');
  }
  const remedy = `install jtemplate-${platform}-${version}.tgz beside jtemplate, and do not omit optional dependencies`;
  let manifest;
  try {
    manifest = require.resolve(`${name}/package.json`);
  } catch {
    fail(`the package ${name}, which holds the jtemplate program, is not installed`, remedy);
  }
  const found = readManifest(manifest).version;
  if (found !== version) fail(`jtemplate is at version ${version}, but ${name} is at ${found}`, remedy);
  return path.join(path.dirname(manifest), 'bin', IS_WINDOWS ? 'jtemplate.exe' : 'jtemplate');
}

/**
 * Node replaces bytes that are not UTF-8, so such a path would name another file. Only Linux has such file names.
 * @param {string[]} args
 * @returns {boolean}
 */
function areGarbled(args) {
  const original = '/proc/self/cmdline';
  return args.some((arg) => arg.includes('\uFFFD')) && fs.existsSync(original) && !isUtf8(fs.readFileSync(original));
}

/**
 * The further streams that arguments name, as in `--depfile /dev/fd/3` or a shell's `<(command)`.
 * @param {string[]} args
 * @returns {number[]}
 */
function namedDescriptors(args) {
  const mentions = args.flatMap((arg) => [...arg.matchAll(/\/(?:dev|proc\/self)\/fd\/(\d+)/g)]);
  return mentions.map((mention) => Number(mention[1])).filter((fd) => fd > 2 && fs.existsSync(`/dev/fd/${fd}`));
}

/**
 * Undoes node's own handling of a signal. It ignores some, and starts its debugger on another.
 * @param {NodeJS.Signals} signal
 * @returns {void}
 */
function restoreDefault(signal) {
  if (signal !== 'SIGKILL') process.on(signal, () => {}).removeAllListeners(signal);
}

/**
 * Runs the program as a child, passes signals on to it, and ends as it does.
 * @param {string} program
 * @param {string[]} args
 * @param {number[]} descriptors
 * @returns {void}
 */
function supervise(program, args, descriptors) {
  // The listeners come first, so that no signal can end the launcher and leave the program running.
  for (const signal of STOP_SIGNALS) {
    // A Windows console tells the program itself, and `kill` would end it there before it can clean up.
    process.on(signal, () => IS_WINDOWS || child.kill(signal));
  }
  const length = Math.max(2, ...descriptors) + 1;
  const stdio = Array.from({ length }, (_, fd) => (fd <= 2 || descriptors.includes(fd) ? fd : 'ignore'));
  const child = spawn(program, args, { stdio });
  child.on('error', cannotStart);
  child.on('exit', (status, signal) => {
    process.exitCode = signal ? 128 + os.constants.signals[signal] : (status ?? NOT_RUN);
    if (signal) {
      restoreDefault(signal);
      process.kill(process.pid, signal);
    }
  });
}

/**
 * @param {unknown} error
 * @returns {never}
 */
function cannotStart(error) {
  const reason = error instanceof Error ? error.message : error;
  fail(`cannot start the jtemplate program: ${reason}`, 'install the package again');
}

/** @returns {void} */
function main() {
  const program = findProgram();
  const args = process.argv.slice(2);
  if (areGarbled(args)) fail('node cannot pass on an argument that is not UTF-8', `run ${program} itself`);
  const descriptors = namedDescriptors(args);
  try {
    // A failure of `execve` cannot be caught.
    fs.accessSync(program, fs.constants.X_OK);
    // From 22.15 on, node can become the program. That keeps only the standard streams.
    if (process.execve && !IS_WINDOWS && descriptors.length === 0) {
      restoreDefault('SIGPIPE');
      restoreDefault('SIGXFSZ');
      process.execve(program, [program, ...args], process.env);
    }
    supervise(program, args, descriptors);
  } catch (error) {
    cannotStart(error);
  }
}

main();
