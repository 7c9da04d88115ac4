import { doctor, type Row, runAgain } from './row.ts';

/** Why no answer came from the cluster. */
export const CONNECTION = {
  no_tls: {
    when: /wrong version number|packet length too long/,
    what: 'The URL says https, and the server answers in plain HTTP.',
    next: 'The server does not speak TLS on this port. Try http://.',
  },
  client_certificate: {
    when: /Cannot reach.*alert (certificate required|bad certificate|unknown ca|certificate unknown)/,
    what: 'The server refused the TLS connection.',
    next: 'The server wants a client certificate from a CA that it trusts.',
    terminal: 'The server wants a client certificate from a CA that it trusts. Give --client-cert and --client-key.',
    deployed: "Put a client_cert and a client_key from a CA that the server trusts into the cluster's secret.",
  },
  fingerprint_differs: {
    when: /Cannot reach.*another fingerprint/,
    what: "The server's certificate is not the one that was pinned.",
    next: "Check the URL, and whether the server's certificate was replaced.",
  },
  certificate_expired: {
    when: /Cannot reach.*certificate has expired/,
    what: "The server's certificate has expired.",
    next: "Renew the server's certificate.",
  },
  token_malformed: {
    when: /Cannot reach.*in header content/,
    what: 'The credentials cannot be sent.',
    next: 'The API key or token holds a character that no header may. Copy it again.',
  },
  certificate_untrusted: {
    when: /Cannot reach.*\): .*(certificate|self[- ]signed|altnames)/i,
    what: "The server's certificate is not trusted.",
    next: "Give the CA that signed the server's certificate, and use a host name that it lists.",
    terminal:
      "Give the CA that signed the server's certificate with --ca-certs FILE, and use a host name that it lists.",
    deployed:
      "Put the CA that signed the server's certificate into the cluster's secret as `ca`, and use a host name that the certificate lists.",
  },
  foreign_client: {
    when: /client noticed that the server is not/,
    what: 'The client does not accept this server.',
    next: "Elastic's own client refuses other products. Use Snapwarden's `connect`.",
  },
  no_url: {
    when: /Cannot reach the cluster at http:\/\/127\.0\.0\.1:9200 .*ECONNREFUSED/,
    what: 'Nothing answers at http://127.0.0.1:9200, which is tried when no URL is given.',
    next: "Check the URL: give your cluster's, or start the one on this machine.",
    terminal:
      "Give your cluster's URL with --hosts, as in --hosts https://search.example.com:9200, or set ESCLIENT_HOSTS.",
  },
  host_unknown: {
    when: /Cannot reach the cluster.*getaddrinfo/,
    what: 'The cluster cannot be reached: its host name is not known.',
    next: 'Check the URL for a typing mistake. A private name is known only inside its own network or VPN.',
    deployed: "Check the cluster's url in the environment file. A private name is known only to functions in its VPC.",
    command: doctor,
  },
  port_closed: {
    when: /Cannot reach the cluster.*ECONNREFUSED/,
    what: 'The cluster cannot be reached: nothing listens at its address.',
    next: 'Check the URL and its port, which is usually 9200 or 443, and that the cluster is up.',
    deployed:
      'Check that the cluster is up, that the port of its url in the environment file is right, and that the security groups let the functions in. Then start the job again.',
    command: runAgain,
  },
  not_http: {
    when: /Cannot reach the cluster.*(Parse Error|does not match the HTTP)/,
    what: 'The server does not speak HTTP on this port.',
    next: 'Check the URL: try https://, and port 9200 in place of 9300, which is only for the nodes themselves.',
  },
  hung_up: {
    when: /Cannot reach the cluster at http:.*(socket hang up|ECONNRESET|other side closed)/,
    what: 'The cluster cannot be reached: the server closed the connection without an answer.',
    next: 'Check the URL: a cluster that uses TLS does this to http://, so try https://. Otherwise check that it is up.',
    deployed:
      'Check that the cluster is up, that the security groups let the functions in, and whether its url in the environment file needs https://. Then start the job again.',
    command: runAgain,
  },
  unreachable: {
    when: /Cannot reach the cluster/,
    what: 'The cluster cannot be reached.',
    next: 'Check the URL and its scheme, that the cluster is up, and the network route to it.',
    deployed:
      'Check that the cluster is up, that its URL in the environment file is right, and that the security groups let the functions reach it. Then start the job again.',
    command: runAgain,
  },
} satisfies Record<string, Row>;
