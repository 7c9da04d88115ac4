import type { Command } from 'commander';

export const STORE_FLAGS = ['--state-dir', '--runs-bucket'];

const PLACE_FLAGS = [
  ...['--config', '--hosts', '--port', '--use-ssl', '--url-prefix', '--cloud-id', '--ca-certs'],
  ...['--aws-sign-request', '--aws-region', '--drill-config', '--drill-hosts'],
  ...STORE_FLAGS,
];

const withoutLogin = (hosts: string): string => hosts.replace(/^(\w+:\/\/)?.*@/s, '$1');

/** Those of the given flags that lead back to the same cluster and store. Credentials are not among them. */
export function placeFlags(command: Command, wanted = PLACE_FLAGS): string[] {
  const values = command.optsWithGlobals();
  const options = [...command.options, ...(command.parent?.options ?? [])];
  return options.flatMap((option) => {
    const flag = `${option.long}`;
    const given = wanted.includes(flag) ? [values[option.attributeName()] || []].flat() : [];
    return given.flatMap((value) =>
      value === true ? [flag] : [flag, flag.endsWith('hosts') ? withoutLogin(value) : value],
    );
  });
}
