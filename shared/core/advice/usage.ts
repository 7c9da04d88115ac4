const FILTERS = `To select by name, give --filter-list '{"filtertype":"pattern","kind":"prefix","value":"logs-"}'. The filter {"filtertype":"none"} selects everything.`;

/** Next steps for a command line that is wrong. Its message says what is wrong, and it may have several mistakes. */
export const USAGE: { when: RegExp; next: string }[] = [
  { when: /--repository: is required|^Give --repository/, next: '`snapwarden repo show` lists the repositories.' },
  { when: /--filter-list: is required/, next: FILTERS },
  {
    when: /--\S+: is not valid YAML or JSON/,
    next: 'Put the whole value in single quotes, so that the shell leaves it as it is.',
  },
  {
    when: /^too many arguments/,
    next: "Give each value after its flag, and put a pattern in quotes, as in --index 'logs-*'.",
  },
  { when: /^unknown option '--env(ironment)?'/, next: 'Name the environment as for the CDK, with -c env=NAME.' },
  {
    when: /^unknown option '(-c|--context)'/,
    next: 'This command does not go through a deployment. For a restore or a job that does, use `snapwarden invoke restore -c env=NAME` or `snapwarden invoke JOB -c env=NAME`.',
  },
  {
    when: /^unknown option '--list'/,
    next: '`snapwarden restore --list` lists the restore points. With no route to the cluster, see docs/how-to/restore.md#through-lambda.',
  },
  {
    when: /^\w+ needs \w+ too/m,
    next: 'Give the missing setting as a flag, a variable or a key of the --config file. For `password` these are --password, ESCLIENT_PASSWORD and password.',
  },
  { when: /^The CA must be/m, next: 'Give --ca-certs a file that begins with -----BEGIN CERTIFICATE-----.' },
  { when: /^The client certificate and/m, next: 'Check the files that --client-cert and --client-key name.' },
  { when: /^hosts must be/m, next: 'Correct --hosts, ESCLIENT_HOSTS or the hosts in the --config file.' },
  {
    when: /^give (one way to log in|hosts or cloud_id)/m,
    next: 'Settings come from flags, ESCLIENT_ variables and ~/.curator/curator.yml. Remove the one that is not meant.',
  },
  {
    when: /^logfile: cannot be written/,
    next: 'Give --logfile a file in a folder that exists and that you may write.',
  },
];
