import java.io.File;
import org.eclipse.rdf4j.common.exception.ValidationException;
import org.eclipse.rdf4j.common.transaction.IsolationLevels;
import org.eclipse.rdf4j.model.vocabulary.RDF4J;
import org.eclipse.rdf4j.model.vocabulary.SHACL;
import org.eclipse.rdf4j.repository.RepositoryConnection;
import org.eclipse.rdf4j.repository.RepositoryException;
import org.eclipse.rdf4j.repository.sail.SailRepository;
import org.eclipse.rdf4j.sail.memory.MemoryStore;
import org.eclipse.rdf4j.sail.shacl.ShaclSail;

/** Given data and shapes, prints the number of results, and the seconds spent after loading. */
public class Rdf4jShacl {
    public static void main(String[] files) throws Exception {
        ShaclSail sail = new ShaclSail(new MemoryStore());
        sail.setValidationResultsLimitTotal(-1);
        sail.setValidationResultsLimitPerConstraint(-1);
        RepositoryConnection connection = new SailRepository(sail).getConnection();
        connection.begin(IsolationLevels.NONE, ShaclSail.TransactionSettings.ValidationApproach.Bulk);
        connection.add(new File(files[1]), RDF4J.SHACL_SHAPE_GRAPH);
        connection.add(new File(files[0]));
        long start = System.nanoTime();
        int results = 0;
        try {
            connection.commit();
        } catch (RepositoryException error) {
            if (!(error.getCause() instanceof ValidationException failure)) {
                throw error;
            }
            results = failure.validationReportAsModel().filter(null, SHACL.RESULT, null).size();
        }
        System.out.println(results + " " + (System.nanoTime() - start) / 1e9);
        System.exit(0);
    }
}
