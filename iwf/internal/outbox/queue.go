package outbox

import "container/heap"

// queue is a heap of destinations. A destination is in at most one queue.
type queue[T any] struct {
	items []*destination[T]
	less  func(a, b *destination[T]) bool
}

func (q *queue[T]) add(d *destination[T]) { heap.Push(q, d) }

func (q *queue[T]) first() *destination[T] {
	if len(q.items) == 0 {
		return nil
	}
	return q.items[0]
}

func (d *destination[T]) leave() {
	if d.in != nil {
		heap.Remove(d.in, d.index)
	}
}

func (q *queue[T]) Len() int           { return len(q.items) }
func (q *queue[T]) Less(i, j int) bool { return q.less(q.items[i], q.items[j]) }

func (q *queue[T]) Swap(i, j int) {
	q.items[i], q.items[j] = q.items[j], q.items[i]
	q.items[i].index, q.items[j].index = i, j
}

func (q *queue[T]) Push(item any) {
	d := item.(*destination[T])
	d.in, d.index = q, len(q.items)
	q.items = append(q.items, d)
}

func (q *queue[T]) Pop() any {
	last := len(q.items) - 1
	d := q.items[last]
	q.items[last], q.items, d.in = nil, q.items[:last], nil
	return d
}
