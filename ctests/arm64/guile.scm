;; Threads make garbage while an older tree, a guardian and a weak table must keep what they hold.
(use-modules (ice-9 textual-ports) (ice-9 threads) (srfi srfi-1))

(define (check what holds)
  (unless holds
    (format #t "wrong: ~a\n" what)
    (exit 1)))

(define (tree depth)
  (if (zero? depth) (number->string 7) (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (sum node)
  (if (pair? node) (+ (sum (car node)) (sum (cdr node))) (string->number node)))

(check "the library" (string-contains (call-with-input-file "/proc/self/maps" get-string-all) "/lib/gleaner/libgc.so"))

(define elder (tree 13))
(define guardian (make-guardian))
(define table (make-weak-key-hash-table))
(define keys (map list (iota 100)))
(for-each (lambda (key) (guardian key) (hashq-set! table key (car key))) keys)
(for-each (lambda (n) (guardian (vector n)) (hashq-set! table (vector n) n)) (iota 1000))

(define (churn)
  (every (lambda (round) (make-list 50000 round) (= (sum (tree 9)) (* 7 512))) (iota 20)))

(check "the threads' trees" (every join-thread (map (lambda (n) (call-with-new-thread churn)) (iota 3))))
(gc)
(gc)
(define guarded (unfold not identity (lambda (last) (guardian)) (guardian)))
(check "the older tree" (= (sum elder) (* 7 8192)))
(check "the live keys" (every (lambda (key) (eqv? (hashq-ref table key) (car key))) keys))
(check "the dead keys" (< (hash-fold (lambda (key value count) (+ count 1)) 0 table) 200))
(check "the guardian" (and (> (length guarded) 500) (every vector? guarded)))
(check "collections" (> (assq-ref (gc-stats) 'gc-times) 3))
