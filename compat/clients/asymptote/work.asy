// Structures, closures, strings, arrays and paths. Nothing is drawn, so TeX is not needed.
int mix(int h, int x) { return (h * 31 + x) % 1000000007; }

struct Node {
  Node left, right;
  int size();
}

Node tree(int depth, int key) {
  Node node = new Node;
  if (depth > 0) {
    node.left = tree(depth - 1, 2 * key);
    node.right = tree(depth - 1, 2 * key + 1);
  }
  string name = "node " + string(key);
  int[] cells = sequence(key % 20);
  node.size = new int() { return length(name) + sum(cells); };
  return node;
}

int digest(Node node, int h) {
  return node == null ? h : digest(node.right, digest(node.left, mix(h, node.size())));
}

Node elder = tree(13, 1);

// Each tree is checked 16 rounds after it is built.
Node[] ring = new Node[16];
int h = 0;
for (int i = 0; i < 450; ++i) {
  if (i >= 16) h = digest(ring[i % 16], h);
  ring[i % 16] = tree(8, i);
}
write("trees ", h);

h = 0;
for (int i = 0; i < 300; ++i) {
  guide wave;
  for (int x = 0; x < 60; ++x) wave = wave..(x, (x * i) % 11);
  path turned = rotate(i) * (path) wave;
  h = mix(h, size(subpath(turned, 1, 2 + i % 50) & reverse(turned)) + round(max(turned).x));
}
write("paths ", h);
write("elder ", digest(elder, 0));
