import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, needs } from './programs.js';
import { tempFolder } from './temp.js';

export const needsOpenssl = needs(findProgram('openssl'), 'openssl');

/** A throwaway certificate authority. Each certificate has `cert` and `key` as text, and `certFile` and `keyFile`. */
export function createAuthority() {
  const folder = tempFolder();
  let serial = 0;
  function create(subject, args) {
    const [certFile, keyFile] = [join(folder, `${++serial}.crt`), join(folder, `${serial}.key`)];
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', keyFile];
    const request = ['req', '-x509', '-utf8', '-days', '2', '-subj', subject, '-out', certFile];
    execFileSync('openssl', [...request, ...key, ...args], { stdio: 'pipe' });
    return { certFile, keyFile, cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
  }
  const root = create('/CN=Test authority', []);
  return {
    ...root,
    issue: (subject = '/CN=localhost', altNames = 'DNS:localhost,IP:127.0.0.1') =>
      create(subject, [
        ...['-CA', root.certFile, '-CAkey', root.keyFile],
        ...['-addext', 'basicConstraints=CA:FALSE', '-addext', `subjectAltName=${altNames}`],
      ]),
  };
}
