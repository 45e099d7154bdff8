# Thunks, attribute sets, lists and strings: enough to fill the 384 MiB that Nix asks for at start-up.
with builtins;
let
  mod = a: b: a - a / b * b;
  mix = h: x: mod (h * 31 + x) 1000000007;
  range = genList (i: i);
  tree = depth: key:
    if depth == 0 then { inherit key; name = "leaf-${toString key}"; }
    else { left = tree (depth - 1) (2 * key); right = tree (depth - 1) (2 * key + 1); };
  digest = h: node:
    if node ? key then mix h (node.key + stringLength node.name)
    else digest (digest h node.left) node.right;

  elder = tree 14 1;
  packages = listToAttrs (map (i: { name = "package-${toString i}"; value = tree 1 i; }) (range 3000));
  overlay = set: i: set // { "package-${toString (mod (i * 7) 3000)}" = tree 2 i; };
  append = list: i: (if length list > 4000 then [ ] else list) ++ [ (tree 0 i) ];
in
deepSeq elder [
  { trees = foldl' (h: i: digest h (tree 9 i)) 0 (range 150); }
  { overlays = foldl' digest 0 (attrValues (foldl' overlay packages (range 9000))); }
  { lists = foldl' digest 0 (foldl' append [ ] (range 16000)); }
  { json = hashString "sha256" (toJSON (fromJSON (toJSON packages))); }
  { elder = digest 0 elder; }
]
