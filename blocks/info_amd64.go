package blocks

// PublishedClass returns the Class, ahead of whatever else the caller reads of the span. It needs no lock.
func (i *Info) PublishedClass() Class { return i.Class }
