// The page's state lives in the hash: #model=homes&version=2&tab=score, or #fit=homes.

export const here = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const link = (place) => `#${new URLSearchParams(place)}`;

export const versionLink = ({ model, version }) => link({ model, version });
