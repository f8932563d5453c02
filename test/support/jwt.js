import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';

export const ISSUER = 'https://id.test';
export const seconds = (fromNow = 0) => Math.floor(Date.now() / 1000) + fromNow;

const KEY_TYPES = {
  RS256: ['rsa', { modulusLength: 2048 }],
  ES256: ['ec', { namedCurve: 'P-256' }],
  ES384: ['ec', { namedCurve: 'P-384' }],
  ES512: ['ec', { namedCurve: 'P-521' }],
  EdDSA: ['ed25519'],
};

/** By default a token for alice, from ISSUER to `shop`, that lasts a day. */
export function signJwt(key, header, claims = {}) {
  const usual = { sub: 'alice', iss: ISSUER, aud: 'shop', exp: seconds(86_400) };
  return new SignJWT({ ...usual, ...claims }).setProtectedHeader(header).sign(key);
}

export function createSigner(alg = 'ES256', kid = undefined) {
  const { publicKey, privateKey } = generateKeyPairSync(...KEY_TYPES[alg]);
  return {
    publicPem: publicKey.export({ type: 'spki', format: 'pem' }),
    privatePem: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    jwk: { ...publicKey.export({ format: 'jwk' }), ...(kid && { kid }) },
    privateJwk: { ...privateKey.export({ format: 'jwk' }), ...(kid && { kid }) },
    sign: (claims, header) => signJwt(privateKey, { alg, kid, ...header }, claims),
  };
}
