const CAUSES: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'this user may not read it',
  EISDIR: 'it is a directory',
};

export function cannotRead(file: string, error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return `Cannot read ${file}: ${CAUSES[code] ?? message}.`;
}

export function fail(message: string): void {
  process.stderr.write(`% ${message}\n`);
  process.exitCode = 1;
}
